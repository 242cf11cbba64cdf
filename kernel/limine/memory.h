/* The guest's view of memory: its memory map and its page tables. */
#pragma once

#include "boot/limine_protocol.h"
#include "mm/paging.h"

/* Sorted, page-aligned, and without overlaps. */
struct guest_map {
	struct limine_memory_entry *entries, **pointers;
	size_t count, capacity;
};

/* Builds the map, with all the frame allocator's RAM as reclaimable until guest_map_finish(). */
void guest_map_build(struct guest_map *map);

/* Marks the frames that are still free as usable. Nothing may be allocated after this. */
void guest_map_finish(struct guest_map *map);

/*
 * Builds the guest's page tables for this PAT, and returns their root. Panics if
 * memory runs out.
 */
phys_addr guest_tables_build(const struct guest_map *map, uint64_t pat);
