/*
 * The loader's page allocator. It tracks each allocation, so that a failed boot can
 * free them all.
 */
#pragma once

#include "efi/firmware/loader.h"

/* Allocates whole pages, not zeroed, between the first MiB and `limit`. NULL on failure. */
void *pages_alloc_below(size_t size, phys_addr limit);
void *pages_alloc(size_t size);

/* Frees all of an allocation but the page-aligned range `keep`. Free that later by keep.start. */
void pages_trim(void *pages, struct phys_range keep);

/* NULL is ignored. */
void pages_free(void *pages);
void pages_free_all(void);
