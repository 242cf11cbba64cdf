/* The RAM test's inner loops, compiled with AVX2. */
#define VECTOR_BYTES 32
#include "diag/ramtest/engine/sweep_loops.h"

const struct sweep_kernels sweep_avx2 = SWEEP_KERNELS("AVX2");
