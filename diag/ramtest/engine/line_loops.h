/* Compares and writes single lines for the inner loops. Define VECTOR_BYTES before including it. */
#pragma once

#include "arch/x86_64/stream.h"
#include "diag/ramtest/engine/sweep.h"

#define VECTORS_PER_LINE (CACHE_LINE / VECTOR_BYTES)
#define LINES_PER_CHECK (VECTOR_BYTES == 32 ? 4 : 1) /* as many as fit in registers */
#define LINES_PER_TURN 4 /* per stream; the same at every width, so one proof covers all */
#define EACH_VECTOR(i) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < VECTORS_PER_LINE; (i)++)

/* Always inlined. Callers pass constant flags, so the compiler drops the branches on them. */
#define SPECIALISED static inline __attribute__((always_inline))

struct vectors {
	vector at[VECTORS_PER_LINE];
};

SPECIALISED struct vectors vectors_of(const struct ram_line *pattern)
{
	struct vectors line = { 0 };

	if (pattern)
		__builtin_memcpy(&line, pattern, sizeof line);
	return line;
}

static NOINLINE __attribute__((cold)) void report_vector(const struct mismatch_handler *handler,
							 const void *address, vector expected,
							 vector wrong)
{
	for (size_t i = 0; i < VECTOR_BYTES / sizeof(uint64_t); i++)
		if (wrong[i])
			handler->report(handler->context, (const uint64_t *)address + i,
					expected[i], expected[i] ^ wrong[i]);
}

/* Reports one vector at a time, by value, so that the hot loops need not spill to the stack. */
SPECIALISED void report_line(const struct mismatch_handler *handler, const struct ram_line *line,
			     struct vectors expected, struct vectors wrong)
{
	EACH_VECTOR(i)
		report_vector(handler, (const vector *)line + i, expected.at[i], wrong.at[i]);
}

/* Stores the line's wrong bits in `wrong`, and returns the OR of those vectors. */
SPECIALISED vector compare_line(const struct ram_line *line, const struct vectors *expected,
				struct vectors *wrong)
{
	vector any = { 0 };

	EACH_VECTOR(i) {
		wrong->at[i] = vector_load((const vector *)line + i) ^ expected->at[i];
		any |= wrong->at[i];
	}
	return any;
}

SPECIALISED void write_line(struct ram_line *line, const struct vectors *data)
{
	EACH_VECTOR(i)
		vector_stream((vector *)line + i, data->at[i]);
}

/* Like write_line(), but with ordinary stores, which stay cached until the line is flushed. */
SPECIALISED void store_line(struct ram_line *line, const struct vectors *data)
{
	EACH_VECTOR(i)
		vector_store((vector *)line + i, data->at[i]);
}

static void flush_lines(const struct ram_line *start, size_t count, enum sweep_flush flush)
{
	for (size_t i = 0; i < count; i++)
		line_flush(start + i, flush == FLUSH_CLFLUSHOPT);
	stream_fence();
}

/*
 * Returns the distance in lines between a sweep's two streams; one core gets more bandwidth with
 * two than with one. It is about half the range, but never an even number of pages, which could put
 * both streams in one TLB set.
 */
static inline size_t stream_distance(size_t lines)
{
	size_t half = align_down(lines / 2, LINES_PER_TURN);

	return half && half % (2 * LINES_PER_PAGE) == 0 ? half - LINES_PER_PAGE : half;
}
