/* Statistics of a log's errors, from which pattern.h names the kind of fault. */
#pragma once

#include "diag/ramtest/findings/log.h"

struct error_survey {
	size_t pages, repeating_pages; /* all tracked pages; those whose errors repeat */

	/* Counts among the listed pages, which are the only ones that are retested. */
	size_t listed, listed_repeating, retested, failed_alone, right_when_reread, twins;
	uint64_t twin_bits;	/* the address bits in which twins differ; 0 if that varies */
	phys_addr twin_pair[2]; /* the first pair that was found */

	/* The data line or byte lane that explains the most pages, as bits of a word. */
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
