/* Sets up mm/ on the machine, and tracks which RAM is bad or was filled by the loader. */
#pragma once

#include "lib/range_set.h"
#include "mm/frame.h"
#include "mm/heap.h"
#include "mm/paging.h"

extern struct frame_pool frame_pool;
extern struct heap kernel_heap;

/* Covers every page in which the loader or a RAM test has found an error. */
extern struct range_set bad_memory;

/* Memkeel's home, a guest kernel's image and files, and the bad pages that the loader found. */
extern struct range_set loader_memory;

/* Sets up the PAT, the memory map, the kernel's page tables, frames and heap. Panics on failure. */
void memory_init(void);

/*
 * Gives the frame allocator the loader's memory and, unless the option `reclaim` is off, that of
 * the boot services.
 */
void memory_reclaim(void);

/*
 * Maps a range at `offset` + its address, with no large page across two MTRR types.
 * Panics on failure.
 */
void memory_map_linearly(struct page_table *table, uint64_t offset, struct phys_range range,
			 struct page_attributes attributes);

/* Has every CPU give back the frames and heap objects that it caches. Boot CPU only. */
void memory_trim(void);
