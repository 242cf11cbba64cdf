/* Reads x86-64 ELF executables: Memkeel's own kernel, and other people's. */
#pragma once

#include "lib/base.h"

#define ELF_MAX_SEGMENTS 32

/* Kernels live in the top 2 GiB. A position-independent one is moved there. */
#define ELF_LOWEST_ADDRESS ((virt_addr)0xffffffff80000000)

struct elf_segment {
	uint64_t offset, size; /* in the image */
	uint64_t file_offset, file_size;
	bool writable, executable;
};

/* The file laid out in memory. Segments rise and do not overlap. */
struct elf_image {
	virt_addr base, entry;
	uint64_t size;	/* whole pages */
	uint64_t slide; /* address in memory - address in the file */
	struct elf_segment segments[ELF_MAX_SEGMENTS];
	size_t segment_count;
	uint64_t dynamic_offset, dynamic_size; /* in the file */
};

/* Checks the file, trusting no byte, and describes it. Returns what is wrong with it, or NULL. */
const char *elf_parse(struct elf_image *image, const void *file, size_t file_size);

/*
 * Loads a parsed file into `image->size` bytes of memory, relocated to run at `image->base`. It
 * trusts no relocation, and returns what is wrong with the file, or NULL.
 */
const char *elf_load(const struct elf_image *image, const void *file, void *memory);

/* The loaded bytes at a run-time address, or NULL unless all `size` are in the image. */
void *elf_loaded_at(const struct elf_image *image, void *memory, virt_addr address, uint64_t size);

/* The segment that holds a run-time address, or NULL. */
const struct elf_segment *elf_segment_at(const struct elf_image *image, virt_addr address);

/*
 * The next two take a file that elf_parse() accepted, and use link addresses, without the slide.
 * This one returns false if no section has the name.
 */
bool elf_find_section(const void *file, size_t file_size, const char *name, uint64_t *address);

/* Returns the name of the function that holds the address, or NULL, and the offset in it. */
const char *elf_find_function(const void *file, size_t file_size, uint64_t address,
			      uint64_t *offset);
