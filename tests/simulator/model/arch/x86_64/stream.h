/* The accesses of the shipped kernels, recorded word by word. A vector's words go upward. */
#pragma once

#include "lib/base.h"

typedef uint64_t vector __attribute__((vector_size(VECTOR_BYTES), may_alias));

uint64_t word_load(const uint64_t *address);
void word_store(uint64_t *address, uint64_t value);
void word_stream(uint64_t *address, uint64_t value);
void line_flush(const void *line, bool has_clflushopt);

static inline vector vector_load(const vector *address)
{
	vector value = { 0 };

	for (size_t i = 0; i < VECTOR_BYTES / 8; i++)
		value[i] = word_load((const uint64_t *)address + i);
	return value;
}

static inline void vector_stream(vector *address, vector value)
{
	for (size_t i = 0; i < VECTOR_BYTES / 8; i++)
		word_stream((uint64_t *)address + i, value[i]);
}

static inline void vector_store(vector *address, vector value)
{
	for (size_t i = 0; i < VECTOR_BYTES / 8; i++)
		word_store((uint64_t *)address + i, value[i]);
}

/* The tests that are simulated do not use it. */
void line_prefetch(const void *line) __asm__("abort");

static inline bool vector_is_zero(vector value)
{
	return !__builtin_memcmp(&value, &(vector){ 0 }, sizeof value);
}

static inline void stream_fence(void)
{
}
