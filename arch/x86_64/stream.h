/*
 * Memory accesses that the compiler cannot merge or drop, VECTOR_BYTES (8, 16 or 32) at a time.
 * A streaming store bypasses the caches only if its line is not cached: Zen 5 keeps a line that it
 * has. The simulator has its own version of this file.
 */
#pragma once

#include "lib/base.h"

typedef uint64_t vector __attribute__((vector_size(VECTOR_BYTES), may_alias));

static inline vector vector_load(const vector *address)
{
	return *(const volatile vector *)address;
}

static inline void vector_store(vector *address, vector value)
{
	*(volatile vector *)address = value;
}

static inline void word_store(uint64_t *address, uint64_t value)
{
	*(volatile uint64_t *)address = value;
}

static inline void word_stream(uint64_t *address, uint64_t value)
{
	__asm__ volatile("movnti %1, %0" : "=m"(*address) : "r"(value));
}

static inline void vector_stream(vector *address, vector value)
{
#if VECTOR_BYTES == 32
	__asm__ volatile("vmovntdq %1, %0" : "=m"(*address) : "x"(value));
#elif VECTOR_BYTES == 16
	__asm__ volatile("movntdq %1, %0" : "=m"(*address) : "x"(value));
#else
	word_stream((uint64_t *)address, value[0]);
#endif
}

static inline bool vector_is_zero(vector value)
{
#if VECTOR_BYTES == 32
	bool zero;

	__asm__("vptest %1, %1" : "=@ccz"(zero) : "x"(value));
	return zero;
#elif VECTOR_BYTES == 16
	return !(value[0] | value[1]);
#else
	return !value[0];
#endif
}

static inline void line_prefetch(const void *line)
{
	__builtin_prefetch(line);
}

static inline void line_flush(const void *line, bool has_clflushopt)
{
	if (has_clflushopt)
		__asm__ volatile("clflushopt (%0)" : : "r"(line));
	else
		__asm__ volatile("clflush (%0)" : : "r"(line));
}

/* Returns once earlier streaming stores and flushes are done. */
static inline void stream_fence(void)
{
	__asm__ volatile("mfence" ::: "memory");
}
