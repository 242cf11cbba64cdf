/* The benchmark's loops for any vector width. Define VECTOR_BYTES before including this. */
#pragma once

#include "arch/x86_64/stream.h"
#include "diag/bench/loops.h"

#define EACH_VECTOR(i, size) \
	_Pragma("GCC unroll 8") for (size_t i = 0; (i) < (size) / VECTOR_BYTES; (i)++)

static void loop_read(void *buffer, size_t size)
{
	EACH_VECTOR(i, size)
		vector_load((vector *)buffer + i);
}

/* Writes a non-zero value, because some CPUs skip stores of zeros. */
static void loop_write(void *buffer, size_t size)
{
	EACH_VECTOR(i, size)
		((volatile vector *)buffer)[i] = (vector){ 0 } + size;
}

static void loop_copy(void *buffer, size_t size)
{
	volatile vector *to = (vector *)buffer + size / 2 / VECTOR_BYTES;

	EACH_VECTOR(i, size / 2)
		to[i] = vector_load((vector *)buffer + i);
}

#define BENCH_LOOPS                              \
	{                                        \
		loop_read, loop_write, loop_copy \
	}
