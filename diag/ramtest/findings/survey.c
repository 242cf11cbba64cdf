/* Counts a log's repeating errors and twins, and looks for a data line that explains the errors. */
#include "diag/ramtest/findings/survey.h"

/*
 * The faults to try: one data line or one byte lane, on a bus of `width` bits. On a narrower bus
 * one line carries several bits of a word: DDR5 has 32 lines, and LPDDR 16.
 */
static const struct {
	unsigned width;
	bool is_lane;
} shapes[] = { { 64, false }, { 32, false }, { 16, false }, { 64, true }, { 32, true } };

/* Counts the pages whose wrong bits all lie within `bits`. */
static size_t count_pages_within(const struct ram_log *log, uint64_t bits)
{
	size_t count = 0;

	for (const struct ram_bad_page *page = log->pages; page < log->pages + log->page_count;
	     page++)
		count += page->bits && !(page->bits & ~bits);
	return count;
}

/* A coarser shape never explains fewer pages, so stop at the first that explains nearly all. */
static void find_data_lines(struct error_survey *survey, const struct ram_log *log)
{
	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		unsigned step = shapes[i].is_lane ? 8 : 1;

		for (unsigned first = 0; first < shapes[i].width; first += step) {
			uint64_t bits = 0;

			for (unsigned at = first; at < 64; at += shapes[i].width)
				bits |= (BIT(step) - 1) << at;
			size_t count = count_pages_within(log, bits);

			if (count > survey->pages_on_lines) {
				survey->pages_on_lines = count;
				survey->lines = bits;
				survey->is_lane = shapes[i].is_lane;
			}
		}
		if (is_nearly_all(survey->pages_on_lines, log->page_count))
			return;
	}
}

static void add_listed(struct error_survey *survey, const struct ram_listed_error *listed)
{
	const struct ram_error *error = &listed->error;
	size_t word = error->address % CACHE_LINE / sizeof(uint64_t);

	survey->failed_alone += listed->failed_alone;
	survey->retested += listed->was_retested;
	survey->right_when_reread +=
		listed->was_reread && listed->reread.words[word] == error->expected;
	if (!error->twin)
		return;
	if (!survey->twins++) {
		survey->twin_pair[0] = error->address;
		survey->twin_pair[1] = error->twin;
		survey->twin_bits = error->address ^ error->twin;
	} else if (survey->twin_bits != (error->address ^ error->twin)) {
		survey->twin_bits = 0;
	}
}

struct error_survey survey_errors(const struct ram_log *log)
{
	struct error_survey survey = { .pages = log->page_count,
				       .listed = ram_log_listed_count(log) };

	for (size_t i = 0; i < survey.pages; i++) {
		survey.repeating_pages += log->pages[i].repeats;
		if (i < survey.listed) {
			survey.listed_repeating += log->pages[i].repeats;
			add_listed(&survey, &log->listed[i]);
		}
	}
	find_data_lines(&survey, log);
	return survey;
}
