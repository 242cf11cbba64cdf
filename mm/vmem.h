/*
 * The kernel's own mappings: memory for the heap, stacks, and windows on devices. Every area has
 * an unmapped guard page on each side. There is one kernel half, so this module has one state.
 */
#pragma once

#include "mm/frame.h"
#include "mm/heap.h"
#include "mm/paging.h"

MM_BEGIN_DECLARATIONS

#define KERNEL_DATA ((struct page_attributes){ PAGE_WRITE | PAGE_GLOBAL, CACHE_WB })

/* Areas are placed in [start, start + size) of `kernel`, which has a direct map of its RAM. */
enum mm_status vmem_init(struct page_table *kernel, virt_addr start, uint64_t size);
struct page_table *vmem_table(void);

/* Backs a heap with frames, in a pinned range of the kernel's table outside that of the areas. */
extern const struct heap_backend vmem_heap_backend;

/* For struct paging_ops: tables from the frame allocator. */
phys_addr vmem_alloc_table(struct page_table *table);
void vmem_free_table(struct page_table *table, phys_addr frame);

/*
 * frame_alloc() and frame_free() on the calling CPU, with mm_hooks' critical section and reclaim.
 */
phys_addr vmem_alloc_frame(enum frame_zone zone);
void vmem_free_frame(phys_addr frame);

/* Allocates mapped pages, not zeroed. Returns NULL if `size` is 0 or memory runs out. */
void *vmem_alloc(size_t size);

/*
 * Maps `size` bytes from any physical address. MM_TYPE_CONFLICT if another window or the direct
 * map has one of the frames with a different cache type.
 */
enum mm_status vmem_map(phys_addr start, uint64_t size, struct page_attributes attributes,
			void **window);

/* An uncached, writable window, or NULL. */
void *vmem_map_device(phys_addr start, uint64_t size);

/*
 * Records the cache type of whole frames that are mapped elsewhere, and maps nothing. It fails as
 * vmem_map() does, and with MM_DENIED if the range is not page-aligned.
 */
enum mm_status vmem_claim(struct phys_range frames, enum cache_type cache, void **claim);

/* Frees a result of vmem_alloc(), vmem_map(), vmem_map_device() or vmem_claim(). Ignores NULL. */
void vmem_free(const void *pointer);

/* The address's pointer in the direct map. */
void *vmem_direct(phys_addr address);

MM_END_DECLARATIONS
