/* Covers a set of pages with a few aligned power-of-two blocks, as GRUB's `badram` masks need. */
#pragma once

#include "lib/range_set.h"

#define BLOCK_COVER_MAX 128

struct block_cover {
	struct phys_range blocks[BLOCK_COVER_MAX]; /* sorted by address */
	size_t count;

	/* Scratch space: a table for each bit of a page number, and room to join two. */
	uint64_t tables[(52 - PAGE_SHIFT + 3) * BLOCK_COVER_MAX];
};

/* Finds the cover of fewest bytes that has at most `most` blocks. `set` must not be empty. */
void block_cover_find(struct block_cover *cover, const struct range_set *set, size_t most);
