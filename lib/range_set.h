/*
 * A set of physical addresses in fixed storage. When the storage is full, the closest ranges are
 * joined: the set may come to hold more than was added, but never less.
 */
#pragma once

#include "lib/base.h"

struct range_set {
	struct phys_range *ranges; /* rising, and further apart than `bridged_gap` */
	size_t count, capacity;
	uint64_t bridged_gap; /* 0 while the set is exact */
};

#define RANGE_SET_OVER(array) \
	((struct range_set){ .ranges = (array), .capacity = ARRAY_SIZE(array) })

void range_set_add(struct range_set *set, struct phys_range range);

/* Joins close ranges until at most `count` are left. `count` must not be 0. */
void range_set_coarsen(struct range_set *set, size_t count);

/*
 * These return the lowest contiguous part of `within` that is inside the set, or outside it. The
 * range has size 0 if there is none.
 */
struct phys_range range_set_first_inside(const struct range_set *set, struct phys_range within);
struct phys_range range_set_first_outside(const struct range_set *set, struct phys_range within);

/* How many bytes of `within` are in the set. */
uint64_t range_set_bytes(const struct range_set *set, struct phys_range within);

#define ALL_ADDRESSES ((struct phys_range){ 0, PHYS_ADDR_MAX })
