/* Private to paging: the one recursion over page tables. */
#pragma once

#include "mm/paging.h"

/* The walker's position: one entry or, at level 0, all of a table's entries in the range. */
struct visit {
	struct page_table *table;
	pte_t *entry;
	unsigned level, count;
	virt_addr start, last; /* the part of the range under these entries, inclusive */
	unsigned allowed;      /* the access that the levels above allow */
};

struct walker {
	/*
	 * Called for each position. It may change the entry; the walk descends into the new table.
	 */
	enum mm_status (*enter)(void *context, const struct visit *visit);
	/* Called after the table below an entry has been walked, even on an error. May be NULL. */
	void (*leave)(void *context, const struct visit *visit);
	void *context;
	bool into_retired; /* also descend into tables whose entries are retired */
};

/*
 * Walks the range. It stops at the first status other than MM_OK, and returns that. The caller
 * holds the table's lock.
 */
enum mm_status paging_run_walker(struct page_table *table, virt_addr start, uint64_t size,
				 const struct walker *walker);

bool paging_is_canonical(const struct page_table *table, virt_addr address);

/* Panics if the range breaks the rules in paging.h. */
void paging_check_range(const struct page_table *table, virt_addr start, uint64_t size);

static inline bool visit_covers_entry(const struct visit *visit)
{
	return visit->level == 0 || visit->last - visit->start == page_size_at(visit->level) - 1;
}

static inline pte_t *visit_child(const struct visit *visit)
{
	return paging_frame_pointer(visit->table, pte_address(*visit->entry, visit->level));
}
