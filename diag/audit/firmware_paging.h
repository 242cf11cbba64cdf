/* What the firmware's own page tables allow. The loader walks them before ExitBootServices(). */
#pragma once

#include "mm/memmap.h"
#include "mm/paging.h"

/* The memory that is mapped in one unsafe way: its total size, and the first range found. */
struct exposure {
	uint64_t bytes;
	struct phys_range first;
};

struct firmware_paging {
	struct exposure writable_code, executable_free, executable_mmio;
	struct exposure executable_stack, page_zero;
	bool has_attribute_protocol;
};

/* Adds to the exposures of a zeroed `survey`. `stack` is any address in the firmware's stack. */
void firmware_paging_survey(struct firmware_paging *survey, struct page_table *table,
			    const struct memmap *map, virt_addr stack);
