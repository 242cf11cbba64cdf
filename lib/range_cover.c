/*
 * Finds the widest gap that must be bridged by a binary search, so that a cover needs no storage.
 */
#include "lib/range_cover.h"

static uint64_t gap_before(const struct range_set *set, size_t index)
{
	return set->ranges[index].start - set->ranges[index - 1].end;
}

static size_t count_gaps_over(const struct range_set *set, uint64_t size)
{
	size_t count = 0;

	for (size_t i = 1; i < set->count; i++)
		count += gap_before(set, i) > size;
	return count;
}

struct range_cover range_cover_of(const struct range_set *set, size_t count)
{
	uint64_t low = 0;

	for (uint64_t high = set->count > count ? UINT64_MAX : 0; low < high;) {
		uint64_t middle = low + (high - low) / 2;

		if (count_gaps_over(set, middle) < count)
			high = middle;
		else
			low = middle + 1;
	}
	return (struct range_cover){ set, 0, low, count - 1 - count_gaps_over(set, low) };
}

/*
 * Whether to bridge the next gap. Of those exactly as wide as the limit, the first few stay open.
 */
static bool bridges(struct range_cover *cover, uint64_t gap)
{
	if (gap != cover->widest_bridged || !cover->ties_left_open)
		return gap <= cover->widest_bridged;
	cover->ties_left_open--;
	return false;
}

struct phys_range range_cover_next(struct range_cover *cover)
{
	const struct range_set *set = cover->set;

	if (cover->next >= set->count)
		return (struct phys_range){ 0 };
	struct phys_range range = set->ranges[cover->next++];

	while (cover->next < set->count && bridges(cover, gap_before(set, cover->next)))
		range.end = set->ranges[cover->next++].end;
	return range;
}
