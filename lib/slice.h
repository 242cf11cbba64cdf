/* Slices: views of text that need no terminator, for parsing words, keys and numbers. */
#pragma once

#include "lib/base.h"

struct slice {
	const char *data;
	size_t length;
};

/* The arguments of "%.*s", cut to a length that suits a message. */
#define SLICE_ARGS(slice) (int)min_u64((slice).length, 80), (slice).data

struct slice slice_of(const char *text);
struct slice slice_from(struct slice text, size_t offset);
struct slice slice_trim(struct slice text);
bool is_blank(char c);

/* Compares without regard to ASCII letter case. */
bool slice_is(struct slice text, const char *word);

/* The offset of the first `c`, or the length if there is none. */
size_t slice_find(struct slice text, char c);

/*
 * Returns the text before the first separator, or all of it if there is none. That text and the
 * separator are taken off `rest`.
 */
struct slice slice_split(struct slice *rest, char separator);

/* Takes the next blank-separated word off `rest`; it is empty at the end. */
struct slice slice_word(struct slice *rest);

/* Decimal or 0x hex, with an optional K, M, G or T. False for anything else, or on overflow. */
bool slice_to_number(struct slice text, uint64_t *number);

/*
 * Parses a decimal fraction such as 2.5 or 2,5, multiplies it by `scale` and rounds down. Returns
 * false if it is malformed, or if its whole part is 2^32 or more.
 */
bool slice_to_scaled(struct slice text, uint32_t scale, uint64_t *number);

/* Whether the word occurs anywhere in the text. As in slice_is(), letter case is ignored. */
bool slice_contains(struct slice text, const char *word);
