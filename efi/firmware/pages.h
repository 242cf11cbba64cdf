/* The loader's memory. It is all accounted for, so that a failed boot leaves nothing behind. */
#pragma once

#include "efi/firmware/loader.h"

/* Whole pages that end at or below `limit`, or NULL. */
void *pages_alloc_below(size_t size, phys_addr limit);
void *pages_alloc(size_t size);

/* Keeps only a page-aligned part of an allocation, which then goes by that part's address. */
void pages_trim(void *pages, struct phys_range keep);

/* NULL is ignored. */
void pages_free(void *pages);
void pages_free_all(void);
