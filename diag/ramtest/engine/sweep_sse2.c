/* The RAM test's inner loops, compiled with SSE2. */
#define VECTOR_BYTES 16
#include "diag/ramtest/engine/sweep_loops.h"

const struct sweep_kernels sweep_sse2 = SWEEP_KERNELS("SSE2");
