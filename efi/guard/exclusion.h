/* Which pages `exclude` takes, and how a memory map then looks. Nothing here calls the firmware. */
#pragma once

#include "lib/range_set.h"
#include "mm/memmap.h"

#define EXCLUSION_MERGING_ROOM 2

struct exclusion_plan {
	struct range_set pages; /* all of them RAM that an OS could have used */
	uint64_t bad_bytes;	/* the rest of `pages` bridges gaps */
	size_t bad_range_count, range_limit;
};

/*
 * Sorts and merges the ranges in place. The array must have room for EXCLUSION_MERGING_ROOM
 * more than `count`.
 */
struct range_set exclusion_merge(struct phys_range *ranges, size_t count);

/*
 * How many ranges can be cut out of this map before it overflows the smallest e820 table that an
 * OS is given.
 */
size_t exclusion_range_limit(const struct mem_descriptor *descriptors, size_t count);

/* The number of elements that exclusion_plan() needs in `storage`. */
size_t exclusion_storage_count(const struct range_set *listed, const struct memmap *map);

/* Covers the listed RAM with at most `limit` ranges, and then leaves out what is not RAM. */
struct exclusion_plan exclusion_plan(const struct range_set *listed, const struct memmap *map,
				     size_t limit, struct phys_range *storage);

/* Whether an OS would still find the contiguous RAM that it needs to start. */
bool exclusion_leaves_room(const struct range_set *pages, const struct memmap *map);

/*
 * Returns the lowest part of `within` that cannot be excluded, or an empty range. Sets `region` to
 * that part's region, or to NULL if it lies in a hole of the map.
 */
struct phys_range exclusion_first_unexcludable(const struct memmap *map, struct phys_range within,
					       const struct mem_region **region);

/* Returns the descriptor's range if an OS could use it as RAM, and else an empty range. */
struct phys_range exclusion_usable_range(const struct mem_descriptor *descriptor);

/*
 * Splits the descriptors, which lie `stride` bytes apart, so that those of `pages` which an OS
 * could use are unusable. Returns the new count, which is at most two more for each range. If that
 * is over `capacity`, nothing is changed.
 */
size_t exclusion_overlay(const struct range_set *pages, void *descriptors, size_t count,
			 size_t capacity, size_t stride);
