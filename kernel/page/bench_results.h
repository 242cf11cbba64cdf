/* The results of the last `bench`, for the report page. kernel/shell/bench.c fills them in. */
#pragma once

#include "diag/bench/measure.h"
#include "mm/pte.h"

#define BENCH_MAX_POINTS 18
#define BENCH_MAX_SERIES 4

enum bench_variable { BENCH_SIZE, BENCH_CACHE_TYPE, BENCH_PAGE_SIZE };

struct bench_point {
	uint64_t bytes, page_size;
	enum cache_type cache;
	const char *level; /* the smallest cache that holds it, such as "L1", or "RAM" */
};

struct bench_series {
	enum bench_variable variable;
	unsigned cpus;
	size_t count;
	struct bench_point points[BENCH_MAX_POINTS];
	uint64_t values[MEASURE_KINDS][BENCH_MAX_POINTS]; /* MB/s, or picoseconds per load */
};

struct bench_results {
	const char *caveat; /* or NULL */
	size_t count;	    /* of the series that were measured to their end */
	struct bench_series series[BENCH_MAX_SERIES];
};

extern struct bench_results bench_results;

static inline const char *bench_variable_name(enum bench_variable variable)
{
	return (const char *const[]){ "size", "cache type", "page size" }[variable];
}
