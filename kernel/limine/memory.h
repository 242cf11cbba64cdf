/* The guest's view of memory: its memory map and its page tables. */
#pragma once

#include "boot/limine_protocol.h"
#include "mm/paging.h"

/* Sorted, page-aligned, and without overlaps. */
struct guest_map {
	struct limine_memory_entry *entries, **pointers;
	size_t count, capacity;
};

/* Until the map is finished, all that the allocator has is reclaimable. */
void guest_map_build(struct guest_map *map);

/* Makes usable what is still free. Nothing may be allocated after this. */
void guest_map_finish(struct guest_map *map);

/* Returns the root. */
phys_addr guest_tables_build(const struct guest_map *map, uint64_t pat);
