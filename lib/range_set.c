/*
 * Keeps the set as a sorted array. When the array is full, the width of gap that is bridged doubles
 * until some ranges merge.
 */
#include "lib/range_set.h"

#include "lib/string.h"

/* The index of the first range that ends above the address. */
static size_t search(const struct range_set *set, phys_addr address)
{
	size_t low = 0;

	for (size_t high = set->count; low < high;) {
		size_t middle = (low + high) / 2;

		if (set->ranges[middle].end > address)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static bool is_near(const struct range_set *set, phys_addr end, phys_addr next_start)
{
	return next_start <= end || next_start - end <= set->bridged_gap;
}

void range_set_coarsen(struct range_set *set, size_t count)
{
	while (set->count > count) {
		size_t last = 0;

		set->bridged_gap = max_u64(2 * set->bridged_gap, PAGE_SIZE);
		for (size_t i = 1; i < set->count; i++) {
			if (is_near(set, set->ranges[last].end, set->ranges[i].start))
				set->ranges[last].end = set->ranges[i].end;
			else
				set->ranges[++last] = set->ranges[i];
		}
		set->count = last + 1;
	}
}

void range_set_add(struct range_set *set, struct phys_range range)
{
	if (range.start >= range.end || !range_size(range_set_first_outside(set, range)))
		return;
	range_set_coarsen(set, set->capacity - 1);
	size_t first = search(set, range.start), end = first;

	if (first && is_near(set, set->ranges[first - 1].end, range.start))
		first--;
	while (end < set->count && is_near(set, range.end, set->ranges[end].start))
		end++;
	if (first < end) {
		range.start = min_u64(range.start, set->ranges[first].start);
		range.end = max_u64(range.end, set->ranges[end - 1].end);
	}
	if (first + 1 != end)
		memmove(set->ranges + first + 1, set->ranges + end,
			(set->count - end) * sizeof range);
	set->ranges[first] = range;
	set->count += first + 1 - end;
}

struct phys_range range_set_first_inside(const struct range_set *set, struct phys_range within)
{
	size_t index = search(set, within.start);

	return index < set->count ? range_intersect(set->ranges[index], within)
				  : (struct phys_range){ within.end, within.end };
}

struct phys_range range_set_first_outside(const struct range_set *set, struct phys_range within)
{
	struct phys_range inside = range_set_first_inside(set, within);

	if (range_size(inside) && inside.start == within.start) {
		within.start = inside.end;
		inside = range_set_first_inside(set, within);
	}
	return (struct phys_range){ within.start, range_size(inside) ? inside.start : within.end };
}

uint64_t range_set_bytes(const struct range_set *set, struct phys_range within)
{
	uint64_t total = 0;

	for (size_t i = search(set, within.start);
	     i < set->count && set->ranges[i].start < within.end; i++)
		total += range_size(range_intersect(set->ranges[i], within));
	return total;
}
