/* TLB shootdown: invalidates a range of addresses on every running CPU. */
#pragma once

#include "mm/paging.h"

/* For struct paging_ops. Sends one IPI per CPU for the whole range, and waits for all to flush. */
void tlb_shoot_down(struct page_table *table, virt_addr start, uint64_t size);

/* Does this CPU's part of a shootdown, if one is waiting for it. */
void tlb_serve(void);

uint64_t tlb_shootdown_count(void);
