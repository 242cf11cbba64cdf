/*
 * Compares a damaged loader or kernel with a second read of memkeel.efi. If that read matches
 * the seal, the damage happened in RAM or in the first read; if it equals the damaged copy, the
 * file is bad.
 */
#include "efi/home/own_file.h"

#define VECTOR_BYTES 8

#include "arch/x86_64/stream.h"
#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "efi/home/home.h"
#include "efi/home/seal.h"
#include "lib/string.h"

#define MOST_BITS_OF_BAD_CELLS 8

#define CAUSE_IS_UNKNOWN                                                                    \
	"it was damaged while loading, by the RAM or on its way from the stick or server. " \
	"Try a new copy on another stick. If that fails too, suspect the RAM."

/* The loader or the kernel. */
struct part {
	const uint64_t *loaded; /* where the firmware put it */
	uint64_t *found;	/* a copy of what that place held */
	size_t words;
	bool (*matches_seal)(const uint64_t *words);
};

static bool kernel_matches_seal(const uint64_t *words)
{
	uint8_t digest[BLAKE2B_SIZE];

	blake2b(digest, words, seal.kernel_size);
	return !memcmp(digest, seal.kernel_digest, sizeof digest);
}

/* Reads the file's first `size` bytes into tested pages. NULL on failure. */
static char *read_again(size_t size)
{
	TEXT_BUFFER(path, MAX_PATH);
	EFI_FILE *file;
	uint64_t file_size;

	files_put_own_path(&path);
	if (file_open_to_read(path.data, &file, &file_size))
		return NULL;
	char *content = file_size >= size ? home_alloc_tested(size, 4 * GIB) : NULL;

	if (content && !file_read(file, content, size)) {
		pages_free(content);
		content = NULL;
	}
	file->Close(file);
	return content;
}

/* Bad cells flip a bit or a few. A bad read from a stick garbles whole sectors. */
static bool is_like_bad_cells(const struct part *part, const uint64_t *correct)
{
	for (size_t i = 0; i < part->words; i++)
		if (count_bits(part->found[i] ^ correct[i]) > MOST_BITS_OF_BAD_CELLS)
			return false;
	return true;
}

/* Adds the first wrong word of each page to the boot_info's load errors. */
static void note_wrong_words(const struct part *part, const uint64_t *correct)
{
	struct boot_info *info = loader.info;
	phys_addr last_page = 0;

	for (size_t i = 0; i < part->words && info->load_error_count < BOOT_MAX_LOAD_ERRORS; i++) {
		struct ram_error error = { (uintptr_t)&part->loaded[i], correct[i],
					   .actual = part->found[i] };

		if (error.expected == error.actual || error.address / PAGE_SIZE == last_page)
			continue;
		info->load_errors[info->load_error_count++] = error;
		last_page = error.address / PAGE_SIZE;
	}
}

/*
 * If the file matches the seal, repairs `found` from it, notes any damage that looks like bad RAM,
 * and returns true. Otherwise returns false with the cause in loader.failure.
 */
static bool repair_from_file(const struct part *part)
{
	const size_t offset = (const char *)part->loaded - ImageBase;
	const size_t size = part->words * sizeof(uint64_t);
	char *file = part->found ? read_again(offset + size) : NULL;
	const uint64_t *in_file = file ? (const uint64_t *)(file + offset) : NULL;
	const bool matches_file = in_file && !memcmp(in_file, part->found, size);
	const bool can_repair = in_file && !matches_file && part->matches_seal(in_file);

	if (can_repair) {
		if (is_like_bad_cells(part, in_file))
			note_wrong_words(part, in_file);
		loader.info->was_file_read_again = true;
		memcpy(part->found, in_file, size);
	} else if (matches_file && !part->matches_seal(in_file)) {
		loader_fail(
			"its file is damaged, so it has not tested the RAM. Copy Memkeel again, "
			"on another PC if you can. If a new copy fails too, suspect the RAM.");
	} else {
		loader_fail(CAUSE_IS_UNKNOWN);
	}
	pages_free(file);
	return can_repair;
}

void own_file_explain_damage(const struct loader_damage *damage)
{
	const struct part part = { loader_start, damage->snapshot, seal_loader_words(),
				   seal_matches_loader };

	loader.is_failure_serious = true;
	if (!damage->stuck_word && !repair_from_file(&part))
		return;
	if (!damage->stuck_word && !loader.info->load_error_count)
		loader_fail(CAUSE_IS_UNKNOWN);
	else
		loader_fail_ram(FOUND_LOADER_DAMAGED,
				damage->stuck_word ? damage->stuck_word
						   : loader.info->load_errors[0].address);
}

void *own_file_copy_kernel(void)
{
	const size_t size = align_up(seal.kernel_size, sizeof(uint64_t));
	uint64_t *copy = home_alloc_tested(size, 4 * GIB);
	const struct part part = { kernel_file, copy, size / sizeof *copy, kernel_matches_seal };

	if (!copy) {
		home_explain_failure(size);
		return NULL;
	}
	/* Flush the kernel's file, or the cache could hide damage in the RAM. */
	for (size_t i = 0; i < part.words; i += WORDS_PER_LINE)
		line_flush(kernel_file + i, false);
	stream_fence();
	memcpy(copy, kernel_file, size);
	if (kernel_matches_seal(copy) || repair_from_file(&part))
		return copy;
	loader.is_failure_serious = true;
	return NULL;
}
