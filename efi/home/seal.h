/*
 * The build's checksums of memkeel.efi. The file has the same layout as the loaded image:
 *
 *   | PE headers | loader: code, constants, data | seal | kernel's ELF file | .reloc | .sbat |
 *                |<------ loader_checksum covers ---->|
 */
#pragma once

#include "lib/blake2b.h"
#include "lib/random.h"

#define IN_IMAGE __attribute__((visibility("hidden")))

struct seal {
	/* A strong hash, because a kernel that is read again has not passed Secure Boot. */
	uint8_t kernel_digest[BLAKE2B_SIZE];
	uint64_t kernel_size;
	uint64_t loader_checksum;
};

/* From image.lds and kernel_file.S. */
extern char ImageBase[] IN_IMAGE;
extern const uint64_t loader_start[] IN_IMAGE, kernel_file[] IN_IMAGE;
extern uint64_t loader_data_start[] IN_IMAGE, loader_data_end[] IN_IMAGE;
extern const struct seal seal IN_IMAGE;

/* The loader's size in words, up to and including its checksum. */
static inline size_t seal_loader_words(void)
{
	return ((uintptr_t)(&seal + 1) - (uintptr_t)loader_start) / sizeof(uint64_t);
}

/*
 * Whether a copy of the loader, not yet relocated, matches its checksum. This code is kept short,
 * because it cannot detect damage to itself.
 */
static inline bool seal_matches_loader(const uint64_t *words)
{
	const size_t last = seal_loader_words() - 1;
	uint64_t checksum = 0;

	for (size_t i = 0; i < last; i++)
		checksum = random_mix(checksum + RANDOM_STEP + words[i]);
	return checksum == words[last];
}
