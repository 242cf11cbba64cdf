/*
 * Finds addresses that are the same cells as memory in use. A dead address line makes them, and
 * the controller's hashing can turn that one line into two bits of the address.
 */
#pragma once

#include "lib/range_set.h"

struct alias_search {
	const struct range_set *in_use, *spare; /* whole pages, and none in both */
	/* Gets the start of a cache line in each, and leaves both as they were. */
	bool (*probe)(void *context, phys_addr in_use, phys_addr spare);
	/* For each pair of pages, with their first pair of lines. */
	void (*found)(void *context, phys_addr in_use, phys_addr spare);
	void *context;
};

/* Tries every address that differs in one or two bits, and lies in another page. */
void alias_search(const struct alias_search *search);
