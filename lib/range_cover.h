/* Covers a set with few ranges, and so with as little else as that number allows. */
#pragma once

#include "lib/range_set.h"

/* Its members are private. */
struct range_cover {
	const struct range_set *set;
	size_t next;
	uint64_t widest_bridged;
	size_t ties_left_open;
};

/* Bridges the smallest gaps, until at most `count` ranges, which is not 0, are left. */
struct range_cover range_cover_of(const struct range_set *set, size_t count);

/* Rising; of size 0 after the last. */
struct phys_range range_cover_next(struct range_cover *cover);
