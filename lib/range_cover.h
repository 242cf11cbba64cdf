/* Covers a range set with a limited number of ranges, adding as few other addresses as possible. */
#pragma once

#include "lib/range_set.h"

/* An iterator over the cover. Its members are private. */
struct range_cover {
	const struct range_set *set;
	size_t next;
	uint64_t widest_bridged;
	size_t ties_left_open; /* how many more gaps of exactly that width stay unbridged */
};

/*
 * Starts a cover of at most `count` ranges, by bridging the smallest gaps. `count` must not be 0.
 */
struct range_cover range_cover_of(const struct range_set *set, size_t count);

/* Returns the next range in ascending order, or one of size 0 after the last. */
struct phys_range range_cover_next(struct range_cover *cover);
