/*
 * User address spaces: regions of the lower half that are filled on demand, beside the kernel half
 * of vmem_table(). To switch to one, load `table.root`. A call that fails changes nothing.
 *
 * A region's `access` is PAGE_READ, PAGE_WRITE, PAGE_EXECUTE or PAGE_NO_ACCESS, never two of them.
 * Any other is MM_DENIED, as is a range that is empty, unaligned or not in the lower half. No
 * region can hold page 0.
 */
#pragma once

#include "mm/paging.h"
#include "mm/space_object.h"

MM_BEGIN_DECLARATIONS

struct space {
	struct page_table table;
	/* The rest is private. */
	struct MM_SPINLOCK lock;
	struct range_node *regions;
	uint64_t last_origin;
};

/* Describes a region. With only the first three members set, it is private, zeroed memory. */
struct space_mapping {
	virt_addr start;
	uint64_t size;
	unsigned access;
	unsigned forbidden; /* access that it can never get: PAGE_WRITE, PAGE_EXECUTE or both */
	/* Writes go to the object, and clones see them. Otherwise a write copies the page. */
	bool shared;
	struct space_object *object; /* if NULL, a shared region gets one of its own */
	uint64_t offset;	     /* of `start` in the object */
};

enum space_placement {
	SPACE_EXACT,   /* MM_IN_USE if any of the range is taken */
	SPACE_REPLACE, /* what was there is unmapped, in the same step */
	SPACE_ABOVE,   /* where space_find_free() would put it, from `start` up */
};

/* A pinned buffer. Its frames stay allocated even if its space is cloned or destroyed. */
struct space_pin {
	struct phys_range *runs; /* in the buffer's order, exact to the byte */
	size_t run_count;
};

/* Creates a space with no regions, or returns MM_NO_MEMORY. Call vmem_init() first. */
enum mm_status space_create(struct space *space);

/*
 * Initialises `copy` as a clone, as for fork(). Private pages become copy-on-write, except that
 * pinned ones are copied at once. It can fail with MM_NO_MEMORY.
 */
enum mm_status space_clone(struct space *copy, struct space *original);

/*
 * For use when memory is short: unmaps the pages of files, so that space_object_sync() and
 * space_object_evict() can free them. Faults bring them back. Private copies and pinned pages stay.
 */
void space_shed_file_pages(struct space *space);

/* No CPU may be using the space. */
void space_destroy(struct space *space);

/*
 * Adds a region, which takes its own reference to the object. After MM_OK, `mapping->start`
 * says where it is. Returns MM_DENIED for a private mapping of a device, or a range past
 * the object's end.
 */
enum mm_status space_map(struct space *space, struct space_mapping *mapping,
			 enum space_placement placement);

/* Adds private, zeroed memory at exactly this address. */
enum mm_status space_reserve(struct space *space, virt_addr start, uint64_t size, unsigned access);

/*
 * Finds the lowest free range at or above `lowest`, never including the last page of the lower
 * half. Returns MM_IN_USE if there is none.
 */
enum mm_status space_find_free(struct space *space, virt_addr lowest, uint64_t size,
			       virt_addr *start);

/* Removes whatever lies in the range. It needs memory only to split a region in two. */
enum mm_status space_unmap(struct space *space, virt_addr start, uint64_t size);

/* Removes the region that starts at this address. MM_NOT_MAPPED if none does. */
enum mm_status space_release(struct space *space, virt_addr start);

/*
 * Changes the range's access. It splits regions as needed, and merges pieces of one region when
 * their access is equal again. The contents stay, even under PAGE_NO_ACCESS. Returns MM_NOT_MAPPED
 * if the range has a hole, and MM_DENIED if a region forbids the access.
 */
enum mm_status space_protect(struct space *space, virt_addr start, uint64_t size, unsigned access);

/*
 * Grows the region that overlaps the range, up or down, until it covers the range. Returns
 * MM_NOT_MAPPED if there is no such region, and MM_IN_USE if there are several.
 */
enum mm_status space_grow(struct space *space, virt_addr start, uint64_t size);

/*
 * Describes the first region that ends above the address, or returns MM_NOT_MAPPED. It takes no
 * reference to the object.
 */
enum mm_status space_describe(struct space *space, virt_addr address,
			      struct space_mapping *mapping);

/*
 * Call on a page fault, and retry the access after MM_OK. Returns MM_NOT_MAPPED outside any region,
 * MM_DENIED if the region does not allow the access, MM_NO_MEMORY, or a pager's error. A page that
 * becomes writable in place is not flushed, so another CPU may fault on it once more.
 */
enum mm_status space_fault(struct space *space, virt_addr address, unsigned access);

/*
 * Faults the buffer in and pins its frames, for the kernel or a device that needs `access` to it.
 * In a private region, no other space shares those frames. It fails as space_fault() does, and with
 * MM_DENIED for a device's memory.
 */
enum mm_status space_pin(struct space *space, virt_addr start, uint64_t size, unsigned access,
			 struct space_pin *pin);

/* A pin for writing holds a reference to a shared file's object, so this may run its pager. */
void space_unpin(struct space_pin *pin);

MM_END_DECLARATIONS
