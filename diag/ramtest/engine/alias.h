/*
 * Finds aliases: addresses that reach the same cells as memory in use. A dead address line causes
 * them. With the memory controller's hashing, the two addresses can differ in two bits.
 */
#pragma once

#include "lib/range_set.h"

struct alias_search {
	const struct range_set *in_use, *spare; /* whole pages, and none in both */
	/* Returns whether two cache lines are the same cells. It must leave both unchanged. */
	bool (*probe)(void *context, phys_addr in_use, phys_addr spare);
	/* Called once for each aliased pair of pages, with their first aliased lines. */
	void (*found)(void *context, phys_addr in_use, phys_addr spare);
	void *context;
};

/* Probes each page in use against the other, spare pages that are one or two address bits away. */
void alias_search(const struct alias_search *search);
