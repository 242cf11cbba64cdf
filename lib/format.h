/* printf-style formatting into a fixed buffer. */
#pragma once

#include <stdarg.h>

#include "lib/base.h"

/* A string that is always NUL-terminated. What does not fit is dropped, and sets `overflowed`. */
struct text_buffer {
	char *data;
	size_t size, length;
	bool overflowed;
};

static inline struct text_buffer text_buffer_over(char *storage, size_t size)
{
	storage[0] = '\0';
	return (struct text_buffer){ .data = storage, .size = size };
}

/* Declares a buffer with its storage on the stack. */
#define TEXT_BUFFER(name, size)    \
	char name##_storage[size]; \
	struct text_buffer name = text_buffer_over(name##_storage, size)

void text_put(struct text_buffer *buffer, char c);
void text_repeat(struct text_buffer *buffer, char c, size_t count);

/*
 * Appends. Supports %s %c %d %u %x %X %p, the flags - 0 #, widths, the precision of %s, and the
 * length modifiers l and z.
 */
void text_printf(struct text_buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void text_vprintf(struct text_buffer *buffer, const char *format, va_list arguments);

/* "512 B", "4 KiB", "1.5 GiB": rounded down, so that a size is never overstated. */
void text_put_size(struct text_buffer *buffer, uint64_t bytes);

/* "0.4 s", "45 s", "10 min 2 s", "3 h 20 min": rounded down too. */
void text_put_duration(struct text_buffer *buffer, uint64_t milliseconds);
