/*
 * Reads the events of a JSON report in place, trusting no byte. A value is passed as a slice
 * that starts at the value and may run past its end. A missing value is an empty slice, which
 * every function accepts.
 */
#pragma once

#include "lib/format.h"
#include "lib/slice.h"

/* Returns the events, for json_next_event(). Empty unless the file is a report of format 1. */
struct slice json_report_events(struct slice file);

/*
 * Takes the next event off `events`, skipping any that a power failure has cut short. Returns false
 * at the end.
 */
bool json_next_event(struct slice *events, struct slice *event);

/*
 * json_member() returns the value of an object's member, and json_is() tests whether a value is the
 * string `word`. Neither matches a string that is written with escapes.
 */
struct slice json_member(struct slice object, const char *name);
bool json_is(struct slice value, const char *word);

/* Appends a string as UTF-8, and nothing for any other value. */
void json_put_text(struct text_buffer *out, struct slice value);

/* The whole part of a number; 0 if it is negative, too large, has an exponent or is no number. */
uint64_t json_to_unsigned(struct slice value);
