/* Maps a loaded ELF image into a page table. */
#pragma once

#include "lib/elf_image.h"
#include "mm/paging.h"

/*
 * Maps an image that was loaded at `frames`. Each segment gets its own permissions, plus the access
 * flags in `extra`. A page that segments share gets the permissions of all of them, and gaps stay
 * unmapped. On failure it returns the paging error, and earlier segments stay mapped.
 */
enum mm_status map_elf_image(struct page_table *table, const struct elf_image *image,
			     phys_addr frames, unsigned extra);
