/* The shape of a log's errors, in numbers. */
#pragma once

#include "diag/ramtest/findings/log.h"

struct error_survey {
	size_t pages, repeating_pages; /* the latter stay put */

	/* Of the listed pages, which are the only ones to be retested. */
	size_t listed, listed_repeating, retested, failed_alone, right_when_reread, twins;
	uint64_t twin_bits;	/* in which all twins differ; 0 if they disagree */
	phys_addr twin_pair[2]; /* the first two that were found */

	/* The data lines that explain the most pages, as bits of a word; one line or one byte lane.
	 */
	uint64_t lines;
	size_t pages_on_lines;
	bool is_lane;
};

struct error_survey survey_errors(const struct ram_log *log);

/* Whether `part` is so much of `whole` that the rest may be noise. */
static inline bool is_nearly_all(size_t part, size_t whole)
{
	return part * 5 >= whole * 4;
}
