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

/* Sorts and merges the ranges where they are. The array has room for EXCLUSION_MERGING_ROOM more.
 */
struct range_set exclusion_merge(struct phys_range *ranges, size_t count);

/* As many ranges as this map has room for in the smallest table that an OS is given. */
size_t exclusion_range_limit(const struct mem_descriptor *descriptors, size_t count);

/* The ranges of storage that exclusion_plan() needs. */
size_t exclusion_storage_count(const struct range_set *listed, const struct memmap *map);

/* Covers the listed RAM with at most `limit` ranges, and then leaves out what is not RAM. */
struct exclusion_plan exclusion_plan(const struct range_set *listed, const struct memmap *map,
				     size_t limit, struct phys_range *storage);

/* Whether an OS would still find the unbroken RAM that it needs to start. */
bool exclusion_leaves_room(const struct range_set *pages, const struct memmap *map);

/* The lowest part of `within` that cannot be taken, with its region or NULL. Size 0 if none. */
struct phys_range exclusion_first_unsaved(const struct memmap *map, struct phys_range within,
					  const struct mem_region **region);

/* The pages of a descriptor that an OS could use: all or none. */
struct phys_range exclusion_usable_range(const struct mem_descriptor *descriptor);

/*
 * Splits the descriptors, which lie `stride` bytes apart, so that those of `pages` which an OS
 * could use are unusable. Returns the new count, which is at most two more for each range. If that
 * is over `capacity`, nothing is changed.
 */
size_t exclusion_overlay(const struct range_set *pages, void *descriptors, size_t count,
			 size_t capacity, size_t stride);
