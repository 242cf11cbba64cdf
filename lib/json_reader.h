/*
 * Reads the events of a JSON report in place, trusting no byte. A value is a slice that begins
 * with it; a missing one is empty, and every function takes that too.
 */
#pragma once

#include "lib/format.h"
#include "lib/slice.h"

/* What json_next_event() steps through. Empty unless the file is a report of format 1. */
struct slice json_report_events(struct slice file);

/* Takes the next event off `events`, passing over any that a power failure has cut short. */
bool json_next_event(struct slice *events, struct slice *event);

/* Names, and the word of json_is(), match only where they are written without escapes. */
struct slice json_member(struct slice object, const char *name);
bool json_is(struct slice value, const char *word);

/* Appends a string as UTF-8, and nothing for any other value. */
void json_put_text(struct text_buffer *out, struct slice value);

/* The whole part of a number; 0 if it is negative, too large, has an exponent or is no number. */
uint64_t json_count(struct slice value);
