/* The thresholds between one kind of fault and another. */
#include "diag/ramtest/findings/pattern.h"

/* A broken row of one chip lies in one byte lane too, but in fewer pages than this. */
#define LEAST_PAGES_OF_A_DATA_LINE 8
#define MOST_PAGES_OF_CELLS 16

/* Among many random errors, up to one page in this many repeats by chance. */
#define PAGES_PER_CHANCE_REPEAT 10

const char *pattern_name(enum fault_pattern pattern)
{
	static const char *const names[] = {
		"none",	     "cells",	   "data-line", "address-line",
		"transient", "widespread", "ecc",	"missing-ram"
	};

	return names[pattern];
}

const char *certainty_name(enum certainty certainty)
{
	static const char *const names[] = { "clear", "thin", "mixed" };

	return names[certainty];
}

/* Twins are checked first, because an aliased address can be wrong in any bits. */
enum fault_pattern pattern_find(const struct error_survey *survey)
{
	if (!survey->pages)
		return PATTERN_ECC;
	if (2 * survey->twins >= survey->listed)
		return PATTERN_ADDRESS_LINE;
	if (survey->pages_on_lines >= LEAST_PAGES_OF_A_DATA_LINE &&
	    is_nearly_all(survey->pages_on_lines, survey->pages))
		return PATTERN_DATA_LINE;
	if (survey->listed_repeating * PAGES_PER_CHANCE_REPEAT < survey->listed)
		return PATTERN_TRANSIENT;
	return survey->repeating_pages <= MOST_PAGES_OF_CELLS ? PATTERN_CELLS : PATTERN_WIDESPREAD;
}

static size_t count_unexplained(enum fault_pattern pattern, const struct error_survey *survey)
{
	switch (pattern) {
	case PATTERN_ADDRESS_LINE:
		return survey->listed - survey->twins;
	case PATTERN_DATA_LINE:
		return survey->pages - survey->pages_on_lines;
	case PATTERN_TRANSIENT:
		return survey->repeating_pages;
	default:
		return survey->listed - survey->listed_repeating + survey->twins;
	}
}

enum certainty pattern_weigh(enum fault_pattern pattern, const struct error_survey *survey)
{
	if (count_unexplained(pattern, survey))
		return EVIDENCE_MIXED;
	if (pattern == PATTERN_TRANSIENT && (survey->pages == 1 || !survey->retested))
		return EVIDENCE_THIN;
	return EVIDENCE_CLEAR;
}
