/* Walks a FAT volume's folders and cluster chains, by Microsoft's FAT specification 1.03. */
#include "drivers/fat.h"

#include "lib/string.h"

#define ENTRY_SIZE 32
#define SHORT_NAME_SIZE 11
#define ENTRY_DELETED 0xe5
#define ATTRIBUTE_LABEL 0x08
#define ATTRIBUTE_FOLDER 0x10
#define ATTRIBUTES_LONG_NAME 0x0f
#define ONLY_LONG_NAME_ENTRY 0x41
#define MAX_FOLDER_SIZE (65536UL * ENTRY_SIZE)
#define FIRST_CLUSTER 2
#define MIN_FAT16_CLUSTERS 4085
#define MIN_FAT32_CLUSTERS 65525
#define UNREADABLE_ENTRY 1 /* neither free, nor a cluster, nor the end of a chain */

/* The folder and the root may each have to grow by a cluster. */
#define FOLDER_CLUSTERS 2

/* Some firmware gives even a name that fits a short entry a long one too. */
#define ENTRIES_OF_A_FOLDER_NAME 2

struct volume {
	fat_reader *read;
	void *context;
	uint64_t table, root, data, cluster_size;
	uint32_t cluster_count, root_cluster;
	unsigned entry_bits;
	bool has_failed_read;
	uint64_t cached_offset;
	uint8_t cached[FAT_PIECE_SIZE];
};

/* A place in a file or folder. Cluster 0 stands for the fixed root folder. */
struct cursor {
	uint32_t cluster;
	uint64_t within;
};

static bool open_volume(struct volume *volume)
{
	const uint8_t *boot = volume->cached;

	if (!volume->read(volume->context, 0, volume->cached))
		return false;
	uint64_t sector = read_le(boot + 11, 2);
	uint64_t sectors = read_le(boot + 19, 2) ? read_le(boot + 19, 2) : read_le(boot + 32, 4);
	uint64_t table_sectors =
		read_le(boot + 22, 2) ? read_le(boot + 22, 2) : read_le(boot + 36, 4);

	if (!is_power_of_two(sector) || sector < FAT_PIECE_SIZE || !boot[13])
		return false;
	volume->cluster_size = sector * boot[13];
	volume->table = sector * read_le(boot + 14, 2);
	volume->root = volume->table + sector * table_sectors * boot[16];
	volume->data = volume->root + align_up(read_le(boot + 17, 2) * ENTRY_SIZE, sector);
	if (volume->data >= sectors * sector)
		return false;
	volume->cluster_count = (sectors * sector - volume->data) / volume->cluster_size;
	volume->entry_bits = volume->cluster_count < MIN_FAT16_CLUSTERS ? 12 : 16;
	if (volume->cluster_count >= MIN_FAT32_CLUSTERS || !read_le(boot + 22, 2)) {
		volume->entry_bits = 32;
		volume->root_cluster = read_le(boot + 44, 4);
	}
	return true;
}

static bool is_cluster(const struct volume *volume, uint32_t number)
{
	return number - FIRST_CLUSTER < volume->cluster_count;
}

static uint32_t entry_mask(const struct volume *volume)
{
	return BIT(min_u64(volume->entry_bits, 28)) - 1;
}

/* An entry of 12 bits may lie across two pieces. */
static uint32_t next_cluster(struct volume *volume, uint64_t cluster)
{
	uint64_t bit = cluster * volume->entry_bits;
	uint32_t value = 0;

	for (unsigned i = 0; i < (volume->entry_bits + 7) / 8; i++) {
		uint64_t at = volume->table + bit / 8 + i, piece = align_down(at, FAT_PIECE_SIZE);

		if (piece != volume->cached_offset &&
		    !volume->read(volume->context, piece, volume->cached)) {
			volume->has_failed_read = true;
			return UNREADABLE_ENTRY;
		}
		volume->cached_offset = piece;
		value |= (uint32_t)volume->cached[at - piece] << 8 * i;
	}
	return value >> bit % 8 & entry_mask(volume);
}

/* The offset of the next piece, or 0 at the end. */
static uint64_t advance(struct volume *volume, struct cursor *cursor)
{
	uint64_t offset = volume->root + cursor->within;

	if (cursor->cluster) {
		if (cursor->within == volume->cluster_size)
			*cursor = (struct cursor){ next_cluster(volume, cursor->cluster), 0 };
		if (!is_cluster(volume, cursor->cluster))
			return 0;
		offset = volume->data + (cursor->cluster - FIRST_CLUSTER) * volume->cluster_size +
			 cursor->within;
	} else if (offset >= volume->data) {
		return 0;
	}
	cursor->within += FAT_PIECE_SIZE;
	return offset;
}

static bool has_long_name(const uint8_t *entry, const char *name)
{
	static const uint8_t places[] = { 1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30 };

	for (size_t i = 0; i < sizeof places; i++)
		if (read_le(entry + places[i], 2) != (uint8_t)name[i])
			return false;
	return entry[0] == ONLY_LONG_NAME_ENTRY && entry[11] == ATTRIBUTES_LONG_NAME;
}

/* The state of a walk through a folder. Set `cursor`, and zero the rest. */
struct listing {
	struct cursor cursor;
	size_t seen;
	uint8_t piece[FAT_PIECE_SIZE];
};

/* Returns the next entry, used or not. NULL at the end of the folder, or if a read fails. */
static const uint8_t *next_entry(struct volume *volume, struct listing *listing)
{
	const size_t at = listing->seen % FAT_PIECE_SIZE;

	if (!at) {
		uint64_t offset =
			listing->seen < MAX_FOLDER_SIZE ? advance(volume, &listing->cursor) : 0;

		if (!offset)
			return NULL;
		if (!volume->read(volume->context, offset, listing->piece)) {
			volume->has_failed_read = true;
			return NULL;
		}
	}
	listing->seen += ENTRY_SIZE;
	return listing->piece + at;
}

static uint32_t first_cluster(const struct volume *volume, const uint8_t *entry)
{
	return read_le(entry + 26, 2) |
	       (volume->entry_bits == 32 ? read_le(entry + 20, 2) << 16 : 0);
}

/* What the root holds under one short name. */
struct root_search {
	bool exists, is_folder;
	uint32_t cluster;
	bool has_room; /* for the name, if it does not exist */
};

static struct root_search search_root(struct volume *volume, const char *name)
{
	struct listing listing = { .cursor = { volume->root_cluster, 0 } };
	bool has_room = volume->root_cluster, is_past_last = false;
	size_t free_in_a_row = 0;

	for (const uint8_t *entry;
	     !(is_past_last && has_room) && (entry = next_entry(volume, &listing));) {
		is_past_last |= !entry[0];
		free_in_a_row = is_past_last || entry[0] == ENTRY_DELETED ? free_in_a_row + 1 : 0;
		has_room |= free_in_a_row >= ENTRIES_OF_A_FOLDER_NAME;
		/* Long-name entries have the label's attribute too. */
		if (!is_past_last && !(entry[11] & ATTRIBUTE_LABEL) &&
		    !memcmp(entry, name, SHORT_NAME_SIZE))
			return (struct root_search){ true, entry[11] & ATTRIBUTE_FOLDER,
						     first_cluster(volume, entry), true };
	}
	return (struct root_search){ .has_room = has_room };
}

/* The first cluster of the file with this long name, or 0. */
static uint32_t find_file(struct volume *volume, uint32_t folder, const char *name)
{
	struct listing listing = { .cursor = { folder, 0 } };
	bool follows_name = false;

	for (const uint8_t *entry; (entry = next_entry(volume, &listing)) && entry[0];) {
		if (follows_name)
			return first_cluster(volume, entry);
		follows_name = has_long_name(entry, name);
	}
	return 0;
}

bool fat_locate(fat_reader *read, void *context, const char *folder, const char *name,
		uint64_t *offsets, size_t count)
{
	struct volume volume = { .read = read, .context = context };
	struct cursor cursor = { 0 };

	if (!open_volume(&volume))
		return false;
	const struct root_search found = search_root(&volume, folder);

	if (found.is_folder && found.cluster)
		cursor.cluster = find_file(&volume, found.cluster, name);
	for (size_t i = 0; i < count; i++) {
		offsets[i] = cursor.cluster ? advance(&volume, &cursor) : 0;
		if (!offsets[i])
			return false;
	}
	return true;
}

static bool has_whole_chain(struct volume *volume, uint32_t cluster)
{
	const uint32_t min_end_mark = entry_mask(volume) - 7;

	for (uint64_t size = 0; is_cluster(volume, cluster) && size < MAX_FOLDER_SIZE;
	     size += volume->cluster_size) {
		cluster = next_cluster(volume, cluster);
		if (cluster >= min_end_mark)
			return true;
	}
	return false;
}

/*
 * On a full volume, EDK2 creates a folder with cluster 0, which stands for the root. A valid folder
 * has clusters of its own, and starts with an entry "." that names the first of them.
 */
static bool is_valid_folder(struct volume *volume, uint32_t cluster)
{
	struct listing listing = { .cursor = { cluster, 0 } };
	const uint8_t *entry =
		has_whole_chain(volume, cluster) ? next_entry(volume, &listing) : NULL;

	return entry && !memcmp(entry, ".          ", SHORT_NAME_SIZE) &&
	       first_cluster(volume, entry) == cluster;
}

/* Searches backwards, because a volume fills from its start and each read is slow. */
static bool has_free_clusters(struct volume *volume, uint64_t count)
{
	for (uint64_t cluster = FIRST_CLUSTER + (uint64_t)volume->cluster_count;
	     count && cluster > FIRST_CLUSTER && !volume->has_failed_read; cluster--)
		count -= !next_cluster(volume, cluster - 1);
	return !count;
}

enum fat_room_status fat_check_room(fat_reader *read, void *context, const char *folder,
				    size_t file_count, uint64_t file_size, uint64_t *needed_bytes)
{
	struct volume volume = { .read = read, .context = context };
	enum fat_room_status fitness = FAT_FITS;

	if (!open_volume(&volume))
		return FAT_UNREADABLE;
	const struct root_search found = search_root(&volume, folder);
	const uint64_t clusters =
		FOLDER_CLUSTERS +
		file_count * ((file_size + volume.cluster_size - 1) / volume.cluster_size);

	*needed_bytes = clusters * volume.cluster_size;
	if (found.exists && !found.is_folder)
		fitness = FAT_FOLDER_IS_A_FILE;
	else if (found.exists && !is_valid_folder(&volume, found.cluster))
		fitness = FAT_FOLDER_IS_DAMAGED;
	else if (!found.has_room)
		fitness = FAT_ROOT_IS_FULL;
	else if (!has_free_clusters(&volume, clusters))
		fitness = FAT_NO_FREE_CLUSTERS;
	return volume.has_failed_read ? FAT_UNREADABLE : fitness;
}
