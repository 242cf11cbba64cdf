/* Asks the DRAM, past the caches, whether two addresses are one cell. */
#pragma once

#include "lib/base.h"

/* Page-table entries ignore it, so even the tables that map the two words may be probed. */
#define SAME_CELL_BIT BIT(10)

/*
 * Both are the first words of cache lines. If they are equal, it flips SAME_CELL_BIT in `spare`
 * for an instant, and looks at `in_use`. Interrupts are off, and no other CPU is at work.
 */
bool is_same_cell(const uint64_t *in_use, uint64_t *spare);
