/* Finding sound memory for Memkeel to live in. Bad pages are noted in the boot_info. */
#pragma once

#include "efi/firmware/loader.h"

/* As pages_alloc_below(), but the pages have passed the quick RAM test. */
void *home_alloc_sound(size_t size, phys_addr limit);

/* Says why no `size` bytes of sound memory were found. Returns false, as loader_fail() does. */
bool home_explain_failure(size_t size);

/* Sets `core` and `spare`. `loader_bytes` of the core are for the caller; the kernel's part is
 * added. */
bool home_choose(struct boot_info *info, const struct memmap *map, size_t loader_bytes);
