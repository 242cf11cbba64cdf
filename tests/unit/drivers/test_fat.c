#include "drivers/fat.h"
#include "tests/unit/support/test.h"

#define SECTOR 512UL
#define ROOT (3 * SECTOR)
#define CLUSTER(number) ((2 + (number)) * SECTOR)

static uint8_t volume[400 * SECTOR];

static bool read_piece(void *context, uint64_t offset, void *piece)
{
	(void)context;
	assert_true(is_aligned(offset, SECTOR));
	return offset < sizeof volume && memcpy(piece, volume + offset, SECTOR);
}

static void link_cluster(size_t cluster, unsigned next)
{
	uint8_t *entry = volume + SECTOR + cluster * 3 / 2;

	entry[0] |= next << cluster % 2 * 4;
	entry[1] |= next << cluster % 2 * 4 >> 8;
}

/* FAT12. The file lies in clusters 9, 341 (whose entry spans two sectors) and 4. */
static void build(void)
{
	static const uint8_t boot[] = {
		[12] = 2, 1, 1, 0, 1, 16, 0, 400 & 0xff, 400 >> 8, 0xf8, 2
	};
	static const uint8_t long_name[] = { 0x41, 'r', 0,   'u', 0, 'n', 0,   '-', 0,	 '0', 0,
					     0x0f, 0,	0,   '0', 0, '0', 0,   '1', 0,	 '.', 0,
					     'j',  0,	's', 0,	  0, 0,	  'o', 0,   'n', 0 };

	memset(volume, 0, CLUSTER(3));
	memcpy(volume, boot, sizeof boot);
	memcpy(volume + ROOT, "MEMKEEL    \x08", 12); /* the volume's label */
	memcpy(volume + ROOT + 32, "MEMKEEL    \x10", 12);
	volume[ROOT + 32 + 26] = 2;
	memcpy(volume + CLUSTER(2), ".          \x10", 12);
	volume[CLUSTER(2) + 26] = 2;
	memcpy(volume + CLUSTER(2) + 32, long_name, sizeof long_name);
	volume[CLUSTER(2) + 64] = 'R';
	volume[CLUSTER(2) + 64 + 26] = 9;
	link_cluster(2, 0xfff);
	link_cluster(9, 341);
	link_cluster(341, 4);
	link_cluster(4, 0xfff);
}

TEST(a_fragmented_file_is_followed_to_its_end_and_no_further)
{
	uint64_t offsets[4];

	build();
	assert_true(fat_locate(read_piece, NULL, "MEMKEEL    ", "run-0001.json", offsets, 3));
	assert_true(offsets[0] == CLUSTER(9) && offsets[1] == CLUSTER(341) &&
		    offsets[2] == CLUSTER(4));
	assert_false(fat_locate(read_piece, NULL, "MEMKEEL    ", "run-0001.json", offsets, 4));
	assert_false(fat_locate(read_piece, NULL, "MEMKEEL    ", "run-0002.json", offsets, 1));
}

static enum fat_room_status room_for(const char *folder, uint64_t clusters)
{
	uint64_t needed_bytes;

	return fat_check_room(read_piece, NULL, folder, 1, clusters * SECTOR, &needed_bytes);
}

TEST(there_is_room_for_all_free_clusters_but_two)
{
	const size_t free_clusters = 400 - 4 - 4;

	build();
	assert_int_equal(room_for("MEMKEEL    ", free_clusters - 2), FAT_FITS);
	assert_int_equal(room_for("MEMKEEL    ", free_clusters - 1), FAT_NO_FREE_CLUSTERS);
}

TEST(a_new_folder_needs_two_free_entries_in_a_row)
{
	build();
	memset(volume + ROOT + 64, 'A', SECTOR - 64);
	assert_int_equal(room_for("MEMKEEL    ", 1), FAT_FITS);
	volume[ROOT + 5UL * 32] = 0xe5;
	volume[ROOT + 15UL * 32] = 0;
	assert_int_equal(room_for("OTHER      ", 1), FAT_ROOT_IS_FULL);
	volume[ROOT + 6UL * 32] = 0xe5;
	assert_int_equal(room_for("OTHER      ", 1), FAT_FITS);
}

TEST(a_folder_that_is_not_its_own_is_damaged)
{
	static const struct {
		size_t at;
		uint8_t value;
	} damages[] = {
		{ ROOT + 32 + 26, 0 },	/* it is the root */
		{ ROOT + 32 + 26, 4 },	/* it is part of a file */
		{ ROOT + 32 + 26, 50 }, /* its cluster is free */
		{ CLUSTER(2) + 26, 7 }, /* it is another folder */
		{ SECTOR + 4, 0 },	/* its chain leads to a free cluster */
	};

	for (size_t i = 0; i < ARRAY_SIZE(damages); i++) {
		build();
		volume[damages[i].at] = damages[i].value;
		assert_int_equal(room_for("MEMKEEL    ", 1), FAT_FOLDER_IS_DAMAGED);
	}
}

TEST(a_file_with_the_folders_name_is_no_damage)
{
	build();
	volume[ROOT + 32 + 11] = 0x20;
	assert_int_equal(room_for("MEMKEEL    ", 1), FAT_FOLDER_IS_A_FILE);
}

TEST(fuzzed_volumes_stay_in_bounds)
{
	uint64_t seed = 1, offsets[3];
	size_t found = 0;

	for (int round = 0; round < 20000; round++) {
		build();
		mutate(&seed, volume, round % 2 ? 48 : CLUSTER(3));
		found += fat_locate(read_piece, NULL, "MEMKEEL    ", "run-0001.json", offsets, 3);
		assert_in_range(room_for("MEMKEEL    ", 3), FAT_FITS, FAT_FOLDER_IS_DAMAGED);
	}
	assert_in_range(found, 5000, 19000);
}
