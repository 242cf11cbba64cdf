/* The part of <string.h> that Memkeel uses. A hosted build takes it from libc. */
#pragma once

#include "lib/base.h"

#if __STDC_HOSTED__
#include <string.h>
#else
void *memcpy(void *restrict to, const void *restrict from, size_t size);
void *memmove(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *a, const void *b, size_t size);
size_t strlen(const char *text);
int strcmp(const char *a, const char *b);
#endif

/* Reads a little-endian field of up to 8 bytes at any alignment, as in firmware tables. */
static inline uint64_t read_le(const void *field, size_t size)
{
	uint64_t value = 0;

	__builtin_memcpy(&value, field, size);
	return value;
}
