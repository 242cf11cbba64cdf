#include "diag/ramtest/log.h"

#include "lib/random.h"
#include "lib/string.h"

void ram_log_init(struct ram_log *log)
{
	memset(log, 0, sizeof *log);
	log->bad = RANGE_SET_OVER(log->ranges);
}

static phys_addr page_of(const struct ram_bad_page *page)
{
	return align_down(page->first.address, PAGE_SIZE);
}

/* The index is an open hash table of places in `pages`, plus 1. */
static void merge_page(struct ram_log *log, const struct ram_bad_page *page)
{
	size_t slot = random_mix(page_of(page)) % ARRAY_SIZE(log->index);

	for (; log->index[slot]; slot = (slot + 1) % ARRAY_SIZE(log->index)) {
		struct ram_bad_page *known = &log->pages[log->index[slot] - 1];

		if (page_of(known) == page_of(page)) {
			known->errors += page->errors;
			known->bits |= page->bits;
			return;
		}
	}
	if (log->page_count == RAM_LOG_PAGES)
		return;
	log->pages[log->page_count] = *page;
	log->index[slot] = log->page_count + 1;
	WRITE_RELEASE(log->page_count, log->page_count + 1);
}

void ram_log_flush(struct ram_log *log, struct ram_tally *tally)
{
	phys_addr page = page_of(&tally->page);

	if (!tally->page.errors)
		return;
	spin_lock(&log->lock);
	WRITE_ONCE(log->errors, log->errors + tally->page.errors);
	for (size_t bit = 0; bit < 64; bit++)
		log->errors_by_bit[bit] += tally->errors_by_bit[bit];
	range_set_add(&log->bad, (struct phys_range){ page, page + PAGE_SIZE });
	merge_page(log, &tally->page);
	spin_unlock(&log->lock);
	*tally = (struct ram_tally){ 0 };
}

void ram_log_add(struct ram_log *log, struct ram_tally *tally, struct ram_error error,
		 const char *test)
{
	uint64_t wrong = error.twin ? 0 : error.expected ^ error.actual;

	if (align_down(error.address, PAGE_SIZE) != page_of(&tally->page))
		ram_log_flush(log, tally);
	if (!tally->page.errors++) {
		tally->page.first = error;
		tally->page.test = test;
	}
	tally->page.bits |= wrong;
	for (; wrong; wrong &= wrong - 1)
		tally->errors_by_bit[lowest_bit(wrong)]++;
}
