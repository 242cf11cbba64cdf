/* The state of the diagnosis, gathered from its records, for the dashboard and the report's head.
 */
#pragma once

#include "lib/record.h"

#define SUMMARY_LINE_SIZE 160
#define SUMMARY_MAX_NOTES 24

struct headline {
	const char *word;
	enum tone tone;
	char detail[SUMMARY_LINE_SIZE];
};

struct summary_note {
	enum tone tone;
	char text[SUMMARY_LINE_SIZE];
};

struct summary {
	struct headline headline; /* of the last RAM test */
	struct headline failure;  /* of the last that failed, if any did */
	bool is_testing, has_halted;
	struct phys_range range;
	unsigned permille;
	char audit[SUMMARY_LINE_SIZE], report[SUMMARY_LINE_SIZE];

	/* Errors, findings and warnings, the gravest first. The count goes on when the array is
	 * full. */
	struct summary_note notes[SUMMARY_MAX_NOTES];
	size_t note_count;
};

extern struct summary summary;

void summary_note(const struct record *record);
