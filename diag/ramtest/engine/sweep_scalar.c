/* The RAM test's inner loops, compiled for 64-bit words. */
#define VECTOR_BYTES 8
#include "diag/ramtest/engine/sweep_loops.h"

const struct sweep_kernels sweep_scalar = SWEEP_KERNELS("scalar");
