/* The benchmark's loops, compiled with SSE2. */
#define VECTOR_BYTES 16
#include "diag/bench/loops_source.h"

const struct bench_loops loops_sse2 = BENCH_LOOPS;
