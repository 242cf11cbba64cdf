/* Sorting for freestanding code, which has no qsort(). */
#pragma once

#include "lib/base.h"

/* Heapsort: in place, O(n log n) on any input, not stable. */
void sort_array(void *items, size_t count, size_t item_size,
		bool (*is_before)(const void *a, const void *b));
