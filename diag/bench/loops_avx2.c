/* The benchmark's loops, compiled with AVX2. */
#define VECTOR_BYTES 32
#include "diag/bench/loops_source.h"

const struct bench_loops loops_avx2 = BENCH_LOOPS;
