/* What the benchmarks of the RAM test share. */
#pragma once

#include <cpuid.h>
#include <stdlib.h>

#include "diag/ramtest/engine/sweep.h"

static inline void refuse(void *context, const uint64_t *word, uint64_t expected, uint64_t actual)
{
	(void)context, (void)word, (void)expected, (void)actual;
	abort();
}

static inline enum sweep_flush best_flush(void)
{
	unsigned eax, ebx = 0, ecx, edx;

	__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
	return ebx & bit_CLFLUSHOPT ? FLUSH_CLFLUSHOPT : FLUSH_CLFLUSH;
}
