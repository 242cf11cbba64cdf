/*
 * Finds Memkeel's home: the tested RAM that it runs in. The home has two areas. The core holds the
 * kernel's image, first page tables and frame metadata; the spare area is what the frame allocator
 * prefers. Bad pages that turn up in the search are noted in the boot_info.
 */
#pragma once

#include "efi/firmware/loader.h"

/* As pages_alloc_below(), but the pages have passed the quick RAM test. */
void *home_alloc_tested(size_t size, phys_addr limit);

/* Stores in loader.failure why `size` bytes of good RAM were not found. Returns false. */
bool home_explain_failure(size_t size);

/*
 * Allocates and tests the home, and sets info->core and info->spare. The core has
 * `loader_bytes` for the caller, plus what the kernel needs. On failure, returns false with
 * the cause in loader.failure.
 */
bool home_choose(struct boot_info *info, const struct memmap *map, size_t loader_bytes);
