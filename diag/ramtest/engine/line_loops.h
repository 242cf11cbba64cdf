/* What the kernels do with one line. Define VECTOR_BYTES before including it. */
#pragma once

#include "arch/x86_64/stream.h"
#include "diag/ramtest/engine/sweep.h"

#define VECTORS_PER_LINE (CACHE_LINE / VECTOR_BYTES)
#define LINES_PER_CHECK (VECTOR_BYTES == 32 ? 4 : 1) /* as many as fit in registers */
#define LINES_PER_TURN 4 /* of a stream; alike in every width, so that one proof holds for all */
#define EACH_VECTOR(i) _Pragma("GCC unroll 8") for (size_t i = 0; (i) < VECTORS_PER_LINE; (i)++)

/* Callers pass constants for the flags, so that each loop is compiled without their tests. */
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

/* Vector by vector, so that the loops need keep nothing in memory for it. */
SPECIALISED void report_line(const struct mismatch_handler *handler, const struct ram_line *line,
			     struct vectors expected, struct vectors wrong)
{
	EACH_VECTOR(i)
		report_vector(handler, (const vector *)line + i, expected.at[i], wrong.at[i]);
}

/* Sets the bits that are wrong, and returns them folded into one vector. */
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

/* With ordinary stores, which stay in the cache until the line is flushed. */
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
 * One core keeps more of DRAM busy with two streams than with one. They run half the range apart,
 * but no even number of pages, which could put both in one set of a TLB.
 */
static inline size_t stream_distance(size_t lines)
{
	size_t half = align_down(lines / 2, LINES_PER_TURN);

	return half && half % (2 * LINES_PER_PAGE) == 0 ? half - LINES_PER_PAGE : half;
}
