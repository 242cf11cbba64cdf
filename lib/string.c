/*
 * memcpy() and its relatives, for freestanding builds only. They are weak, so that a kernel which
 * links the library may bring its own.
 */
#include "lib/string.h"

#define WEAK __attribute__((weak))

typedef uint64_t __attribute__((may_alias, aligned(1))) unaligned_word;

WEAK void *memmove(void *to, const void *from, size_t size)
{
	uint8_t *out = to;
	const uint8_t *in = from;
	size_t done = 0;

	if ((uintptr_t)out - (uintptr_t)in < size) {
		while (size--)
			out[size] = in[size];
		return to;
	}
	for (; done + sizeof(unaligned_word) <= size; done += sizeof(unaligned_word))
		*(unaligned_word *)(out + done) = *(const unaligned_word *)(in + done);
	for (; done < size; done++)
		out[done] = in[done];
	return to;
}

WEAK void *memcpy(void *restrict to, const void *restrict from, size_t size)
{
	return memmove(to, from, size);
}

WEAK void *memset(void *to, int byte, size_t size)
{
	uint64_t word = (uint8_t)byte * 0x0101010101010101UL;
	uint8_t *out = to;
	size_t done = 0;

#pragma GCC unroll 8
	for (; done + sizeof word <= size; done += sizeof word)
		*(unaligned_word *)(out + done) = word;
	for (; done < size; done++)
		out[done] = byte;
	return to;
}

WEAK int memcmp(const void *a, const void *b, size_t size)
{
	const uint8_t *left = a, *right = b;

	for (size_t i = 0; i < size; i++)
		if (left[i] != right[i])
			return left[i] - right[i];
	return 0;
}

WEAK size_t strlen(const char *text)
{
	size_t length = 0;

	while (text[length])
		length++;
	return length;
}

WEAK int strcmp(const char *a, const char *b)
{
	while (*a && *a == *b)
		a++, b++;
	return (uint8_t)*a - (uint8_t)*b;
}
