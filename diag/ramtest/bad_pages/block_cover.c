/*
 * Dynamic programming over the binary tree of aligned blocks. A block is either taken whole or
 * split in two, and the allowed number of blocks is divided between the halves so that the
 * cover is smallest.
 */
#include "diag/ramtest/bad_pages/block_cover.h"

#include "lib/string.h"

/* An aligned block, and the ranges that overlap it. */
struct part {
	const struct phys_range *first, *end; /* `end` is exclusive */
	struct phys_range block;
};

/* Returns the smallest aligned block that holds every part of the ranges inside `within`. */
static struct part part_of(const struct phys_range *first, const struct phys_range *end,
			   struct phys_range within)
{
	phys_addr low = max_u64(first->start, within.start),
		  high = min_u64(end[-1].end, within.end) - 1;
	uint64_t size = BIT(highest_bit(low ^ high) + 1);

	return (struct part){ first, end, { align_down(low, size), align_down(low, size) + size } };
}

/* Splits a block in halves. Returns false if the ranges fill it, as a split then saves nothing. */
static bool split(struct part part, struct part *lower, struct part *upper)
{
	const phys_addr middle = part.block.start + range_size(part.block) / 2;
	const struct phys_range *reaching = part.first;

	if (part.first->start <= part.block.start && part.first->end >= part.block.end)
		return false;
	while (reaching->end <= middle)
		reaching++;
	*lower = part_of(part.first, reaching + (reaching->start < middle),
			 (struct phys_range){ part.block.start, middle });
	*upper = part_of(reaching, part.end, (struct phys_range){ middle, part.block.end });
	return true;
}

/* Entry i is the size of the smallest cover with at most i + 1 blocks. */
struct table {
	uint64_t *sizes;
	size_t count;
};

/*
 * Computes the table of `part` for up to `most` blocks. The table is stored at `room`, and the
 * memory after it is used as scratch space.
 */
// NOLINTNEXTLINE(misc-no-recursion): once for each bit of an address at most
static struct table tabulate(struct part part, size_t most, uint64_t *room)
{
	struct part lower, upper;

	if (most == 1 || !split(part, &lower, &upper)) {
		*room = range_size(part.block);
		return (struct table){ room, 1 };
	}
	struct table a = tabulate(lower, most - 1, room),
		     b = tabulate(upper, most - 1, room + a.count);
	size_t count = min_u64(a.count + b.count, most);
	uint64_t *joined = b.sizes + b.count;

	for (size_t i = 0; i < count; i++)
		joined[i] = range_size(part.block);
	for (size_t i = 0; i < a.count; i++)
		for (size_t j = 0; j < b.count && i + j + 1 < count; j++)
			joined[i + j + 1] = min_u64(joined[i + j + 1], a.sizes[i] + b.sizes[j]);
	return (struct table){ memmove(room, joined, count * sizeof *room), count };
}

/* Returns how many of `most` blocks the lower half should get, or 0 if splitting saves nothing. */
static size_t share_of_lower(struct block_cover *cover, struct part part, struct part lower,
			     struct part upper, size_t most)
{
	struct table a = tabulate(lower, most - 1, cover->tables),
		     b = tabulate(upper, most - 1, cover->tables + a.count);
	uint64_t least = range_size(part.block);
	size_t share = 0;

	for (size_t blocks = 1; blocks <= a.count; blocks++) {
		uint64_t size = a.sizes[blocks - 1] + b.sizes[min_u64(most - blocks, b.count) - 1];

		if (size < least) {
			least = size;
			share = blocks;
		}
	}
	return share;
}

// NOLINTNEXTLINE(misc-no-recursion): as above
static void list_blocks(struct block_cover *cover, struct part part, size_t most)
{
	struct part lower, upper;
	size_t share = most > 1 && split(part, &lower, &upper)
			       ? share_of_lower(cover, part, lower, upper, most)
			       : 0;

	if (share) {
		list_blocks(cover, lower, share);
		list_blocks(cover, upper, most - share);
	} else {
		cover->blocks[cover->count++] = part.block;
	}
}

void block_cover_find(struct block_cover *cover, const struct range_set *set, size_t most)
{
	cover->count = 0;
	list_blocks(cover, part_of(set->ranges, set->ranges + set->count, ALL_ADDRESSES), most);
}
