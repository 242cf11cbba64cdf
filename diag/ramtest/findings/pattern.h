/* Names the kind of fault that a survey of errors points to. docs/ramtest.md has the rules. */
#pragma once

#include "diag/ramtest/findings/survey.h"

enum fault_pattern {
	PATTERN_NONE,
	PATTERN_CELLS,
	PATTERN_DATA_LINE,
	PATTERN_ADDRESS_LINE,
	PATTERN_TRANSIENT,
	PATTERN_WIDESPREAD,
	PATTERN_ECC, /* only the hardware's logs have errors */
	PATTERN_MISSING_RAM,
};

enum certainty { EVIDENCE_CLEAR, EVIDENCE_THIN, EVIDENCE_MIXED };

/* Returns the first pattern that fits. Only for a test that has failed because of errors. */
enum fault_pattern pattern_find(const struct error_survey *survey);

/* Returns how well the errors fit the pattern. */
enum certainty pattern_weigh(enum fault_pattern pattern, const struct error_survey *survey);

/* These return the names that JSON has. */
const char *pattern_name(enum fault_pattern pattern);
const char *certainty_name(enum certainty certainty);
