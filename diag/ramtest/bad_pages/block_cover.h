/* Covers a set of pages with few aligned powers of two, as GRUB's masks need. */
#pragma once

#include "lib/range_set.h"

#define BLOCK_COVER_MAX 128

struct block_cover {
	struct phys_range blocks[BLOCK_COVER_MAX]; /* rising */
	size_t count;

	/* Room for a table at each bit of a page's number, and for joining two. */
	uint64_t tables[(52 - PAGE_SHIFT + 3) * BLOCK_COVER_MAX];
};

/* The smallest cover with at most `most` blocks. The set is not empty. */
void block_cover_find(struct block_cover *cover, const struct range_set *set, size_t most);
