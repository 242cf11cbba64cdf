/* The bandwidth benchmark's loops. They use cached accesses; sizes are multiples of 256 bytes. */
#pragma once

#include "lib/base.h"

struct bench_loops {
	void (*read)(void *buffer, size_t size);
	void (*write)(void *buffer, size_t size);
	void (*copy)(void *buffer, size_t size); /* its lower half to its upper half */
};

extern const struct bench_loops loops_sse2, loops_avx2;
