/* A cache line: the unit in which the CPU reads and writes DRAM. */
#pragma once

#include "lib/base.h"

#define LINE_SHIFT 6
#define WORDS_PER_LINE (CACHE_LINE / sizeof(uint64_t))
#define LINES_PER_PAGE (PAGE_SIZE / CACHE_LINE)

struct ram_line {
	uint64_t words[WORDS_PER_LINE];
} ALIGNED(CACHE_LINE);
