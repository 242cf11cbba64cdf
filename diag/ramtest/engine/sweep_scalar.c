#define VECTOR_BYTES 8
#include "diag/ramtest/engine/sweep_loops.h"

const struct sweep_kernels sweep_scalar = SWEEP_KERNELS("scalar");
