/* Brings mm/ up on the machine, and keeps the books on who has which RAM. */
#pragma once

#include "lib/range_set.h"
#include "mm/frame.h"
#include "mm/heap.h"
#include "mm/paging.h"

extern struct frame_pool frame_pool;
extern struct heap kernel_heap;

/* Covers every page in which the loader or a RAM test has found an error. */
extern struct range_set bad_memory;

/* What the loader has put in memory for us and has tested, and the bad pages that it found. */
extern struct range_set loader_memory;

/* The memory map, the PAT, the kernel's page tables, frames and heap. */
void memory_init(void);

/* Hands over the loader's memory and, unless the user forbids it, that of the boot services. */
void memory_reclaim(void);

/* Maps a range at `offset` + its address, with no large page across two MTRR types. Or panics. */
void memory_map_linearly(struct page_table *table, uint64_t offset, struct phys_range range,
			 struct page_attributes attributes);

/* Has every CPU give back the frames and heap objects that it caches. */
void memory_trim(void);
