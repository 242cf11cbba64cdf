/* Bandwidth and latency of a working set. The kernel and the host benchmark share this. */
#pragma once

#include "diag/bench/loops.h"

enum measure_kind { MEASURE_READ, MEASURE_WRITE, MEASURE_COPY, MEASURE_LATENCY, MEASURE_KINDS };

/* How to measure: with which loops, by which clock, and for how long. */
struct meter {
	const struct bench_loops *loops;
	uint64_t (*now_ns)(void);
	uint64_t duration_ns;
};

/* `work` counts the bytes read and written or, for latency, the dependent loads. */
struct measurement {
	uint64_t work, nanoseconds;
};

/* Warms the caches and, for latency, links the buffer's lines into one cycle in random order. */
void measure_prepare(const struct meter *meter, enum measure_kind kind, void *buffer, size_t size);

/* Runs for at least the meter's duration over a prepared buffer. */
struct measurement measure_run(const struct meter *meter, enum measure_kind kind, void *buffer,
			       size_t size);

/* Working-set sizes: 4 KiB, 8 KiB, and so on. */
static inline size_t measure_size(size_t step)
{
	return PAGE_SIZE << step;
}

/*
 * Finds the cache sizes, given the latency at each measure_size(). Where the latency at least
 * doubles, a cache's size is the last one at which most loads still hit. Stores up to `capacity` of
 * them in `sizes`, and returns their number.
 */
size_t measure_find_caches(const uint64_t *latencies, size_t count, size_t *sizes, size_t capacity);
