/*
 * Page tables, changed and read by ranges. Addresses and sizes are page-aligned, and a range lies
 * in one half of the address space. A call that fails leaves the tables as they were.
 */
#pragma once

#include "mm/lock.h"
#include "mm/pte.h"
#include "mm/status.h"

MM_BEGIN_DECLARATIONS

#define PAGING_MAX_LEVELS 5
#define KERNEL_HALF_START ((virt_addr)0xffff800000000000)
#define HALF_SIZE (1UL << 47)
#define PAGING_FRAME_LIMIT (1UL << 52)

struct page_table;

struct paging_ops {
	/* Returns a frame, zeroed or not, or 0 if none is left. */
	phys_addr (*alloc_table)(struct page_table *table);
	void (*free_table)(struct page_table *table, phys_addr frame);
	/*
	 * Returns once no CPU has a translation or a table of the range cached. May be
	 * NULL. It runs under a lock, so while it waits it must serve other CPUs' flushes,
	 * as mm_spin_pause() does.
	 */
	void (*flush)(struct page_table *table, virt_addr start, uint64_t size);
};

struct page_table {
	phys_addr root;
	struct pte_format format;
	uintptr_t direct_map; /* frame F can be reached at direct_map + F */
	const struct paging_ops *ops;
	uint64_t table_count;
	struct MM_SPINLOCK lock;
};

/* Pages that are contiguous in both address spaces, and alike in size and attributes. */
struct mapping {
	virt_addr start;
	phys_addr frame;
	uint64_t size, page_size;
	struct page_attributes attributes; /* effective: limited by the upper levels */
};

struct translation {
	bool mapped;
	phys_addr address;
	struct mapping page;
	/* The entries that the CPU would read, from the root down. */
	unsigned step_count;
	struct {
		unsigned level, index;
		pte_t entry;
	} steps[PAGING_MAX_LEVELS];
};

static inline void *paging_frame_pointer(const struct page_table *table, phys_addr frame)
{
	return (void *)(table->direct_map + frame);
}

/* Creates an empty root table, or returns MM_NO_MEMORY. `ops` must outlive the table. */
enum mm_status paging_init(struct page_table *table, struct pte_format format, uintptr_t direct_map,
			   const struct paging_ops *ops);

/*
 * Maps the range with the largest pages that fit. Returns MM_IN_USE if any of it is mapped,
 * MM_DENIED for frames from PAGING_FRAME_LIMIT up, or MM_NO_MEMORY if a table cannot be allocated.
 */
enum mm_status paging_map(struct page_table *table, virt_addr start, phys_addr frame, uint64_t size,
			  struct page_attributes attributes);

/* Called for the frames of each page, once no CPU can reach them, with the table locked. */
typedef void paging_release_fn(void *context, phys_addr frame, uint64_t size);

/*
 * Unmaps the range, skipping holes, frees tables that become empty, and flushes once. Splitting a
 * large page costs one more flush, and is the only step that can fail (MM_NO_MEMORY). `release`
 * may be NULL.
 */
enum mm_status paging_unmap(struct page_table *table, virt_addr start, uint64_t size,
			    paging_release_fn *release, void *context);

/* Gives new attributes to what is mapped in the range; flushes and fails as unmap does. */
enum mm_status paging_protect(struct page_table *table, virt_addr start, uint64_t size,
			      struct page_attributes attributes);

/* Points a mapped 4 KiB page at another frame. Other CPUs fault on it for a moment. */
void paging_replace(struct page_table *table, virt_addr page, phys_addr frame,
		    struct page_attributes attributes);

/*
 * Adds `access` to a mapped 4 KiB page, and clears PAGE_NO_ACCESS. There is no flush: a
 * CPU that has the old entry cached faults once, and the fault drops that entry (SDM vol.
 * 3, "Optional Invalidation").
 */
void paging_allow(struct page_table *table, virt_addr page, unsigned access);

/* Looks up any address. One that is not canonical is reported as not mapped. */
struct translation paging_translate(struct page_table *table, virt_addr address);

/*
 * paging_walk() calls `visit` for each mapping in the range, in ascending order and with the table
 * locked, until `visit` returns false.
 */
typedef bool paging_visit_fn(void *context, const struct mapping *mapping);
void paging_walk(struct page_table *table, virt_addr start, uint64_t size, paging_visit_fn *visit,
		 void *context);

/*
 * Gives the root's entries for the range tables that are never freed, so that other roots can share
 * those entries. It can fail with MM_NO_MEMORY.
 */
enum mm_status paging_pin(struct page_table *table, virt_addr start, uint64_t size);

/*
 * Creates a root that shares the parts of `kernel`'s upper half that are mapped or pinned at this
 * time. It can fail with MM_NO_MEMORY.
 */
enum mm_status paging_init_sharing(struct page_table *table, struct page_table *kernel);

/* Frees the root, which no CPU may be using. Panics unless all but the shared half is unmapped. */
void paging_destroy(struct page_table *table);

MM_END_DECLARATIONS
