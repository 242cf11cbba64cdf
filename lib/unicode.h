/* Text encodings. Inside Memkeel all text is UTF-8. */
#pragma once

#include "lib/format.h"
#include "lib/slice.h"

#define UNICODE_REPLACEMENT 0xfffd

/* The most bytes that unicode_decode() can produce from `size` bytes, including the terminator. */
#define UNICODE_DECODED_SIZE(size) ((size)*3 + 1)

/* Takes one character off `rest`, which must not be empty. An invalid byte is read as Latin-1. */
uint32_t utf8_next(struct slice *rest);
void utf8_put(struct text_buffer *buffer, uint32_t character);

/* Converts to terminated UTF-16. False if `capacity` units are too few. */
bool utf8_to_utf16(struct slice text, uint16_t *out, size_t capacity);

/*
 * Appends text that is in UTF-8, UTF-16 of either byte order, or Latin-1, with or without a
 * byte-order mark. Line ends become '\n', and a word processor's quotes and spaces become ASCII.
 */
void unicode_decode(struct text_buffer *out, const void *bytes, size_t size);
