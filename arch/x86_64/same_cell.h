/* Detects aliasing: whether two addresses reach the same DRAM cell. It bypasses the caches. */
#pragma once

#include "lib/base.h"

/* The CPU ignores this bit in a page-table entry, so even live page tables can be probed. */
#define SAME_CELL_BIT BIT(10)

/*
 * If the two words are equal, briefly flips SAME_CELL_BIT in `spare`, and returns whether
 * `in_use` changed too. Each must be the first word of a cache line. Interrupts must be off, and
 * all other CPUs idle.
 */
bool is_same_cell(const uint64_t *in_use, uint64_t *spare);
