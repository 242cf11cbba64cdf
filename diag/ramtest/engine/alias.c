/* For each one or two address bits, probes the pages in use against the pages that far away. */
#include "diag/ramtest/engine/alias.h"

#include "diag/ramtest/engine/line.h"
#include "lib/random.h"

static bool has_any(const struct range_set *set, phys_addr start, uint64_t size)
{
	return range_size(range_set_first_inside(set, (struct phys_range){ start, start + size }));
}

static bool probe_one_line(const struct alias_search *search, phys_addr page, uint64_t bits)
{
	phys_addr line = page + random_mix(page ^ bits << 7) % LINES_PER_PAGE * CACHE_LINE;

	return search->probe(search->context, line, line ^ bits);
}

/* Reports the page's first aliased line. Always returns false, so that any_pair() goes on. */
static bool probe_each_line(const struct alias_search *search, phys_addr page, uint64_t bits)
{
	for (phys_addr line = page; line < page + PAGE_SIZE; line += CACHE_LINE) {
		if (search->probe(search->context, line, line ^ bits)) {
			search->found(search->context, line, line ^ bits);
			break;
		}
	}
	return false;
}

/* Visits each page in use for which `page ^ bits` is spare, until a visit returns true. */
static bool any_pair(const struct alias_search *search, uint64_t bits,
		     bool (*visit)(const struct alias_search *, phys_addr page, uint64_t bits))
{
	const struct range_set *in_use = search->in_use;
	const uint64_t block = BIT(highest_bit(bits));

	for (const struct phys_range *r = in_use->ranges; r < in_use->ranges + in_use->count; r++) {
		for (phys_addr page = r->start, end; page < r->end; page = end) {
			end = min_u64(r->end, align_down(page, block) + block);
			if (!has_any(search->spare, align_down(page ^ bits, block), block))
				continue;
			for (; page < end; page += PAGE_SIZE)
				if (has_any(search->spare, page ^ bits, 1) &&
				    visit(search, page, bits))
					return true;
		}
	}
	return false;
}

/*
 * Channels interleave within a page, so one module's fault shows in only some lines. Probing one
 * random line per page is enough to detect such a fault; only then is every line probed.
 */
static void try_bits(const struct alias_search *search, uint64_t bits)
{
	if (any_pair(search, bits, probe_one_line))
		any_pair(search, bits, probe_each_line);
}

void alias_search(const struct alias_search *search)
{
	const struct range_set *in_use = search->in_use, *spare = search->spare;

	if (!in_use->count || !spare->count)
		return;
	unsigned top = highest_bit(in_use->ranges[in_use->count - 1].end |
				   spare->ranges[spare->count - 1].end);

	for (unsigned high = PAGE_SHIFT; high <= top; high++) {
		try_bits(search, BIT(high));
		for (unsigned low = LINE_SHIFT; low < high; low++)
			try_bits(search, BIT(high) | BIT(low));
	}
}
