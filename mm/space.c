/*
 * Operations on a whole address space: creating, cloning and destroying it, and unmapping its file
 * pages when memory is short.
 */
#include "mm/local.h"
#include "mm/share.h"
#include "mm/space_private.h"
#include "mm/vmem.h"

static enum mm_status try_create(struct space *space)
{
	*space = (struct space){ 0 };
	return paging_init_sharing(&space->table, vmem_table());
}

enum mm_status space_create(struct space *space)
{
	enum mm_status status;
	unsigned tries = 0;

	do
		status = try_create(space);
	while (status == MM_NO_MEMORY && mm_local_make_room(PAGE_SIZE, &tries));
	return status;
}

void space_destroy(struct space *space)
{
	space_unmap(space, 0, HALF_SIZE);
	paging_destroy(&space->table);
}

struct cloning {
	struct space *copy;
	struct page_attributes attributes;
	enum mm_status status;
};

/*
 * Maps the same frames in the copy. A pinned frame that only the original maps is copied instead,
 * because a device or the kernel may still write to it.
 */
static bool clone_pages(void *context, const struct mapping *mapping)
{
	struct cloning *cloning = context;

	for (uint64_t at = 0; at < mapping->size && cloning->status == MM_OK; at += PAGE_SIZE) {
		phys_addr frame = mapping->frame + at;

		if (share_count(frame, SHARE_PIN) && share_count(frame, SHARE_MAPPING) == 1)
			frame = space_new_frame(frame);
		else if (!share_add(frame, SHARE_MAPPING))
			frame = NO_FRAME;
		cloning->status = frame ? space_map_frame(cloning->copy, mapping->start + at, frame,
							  cloning->attributes)
					: MM_NO_MEMORY;
	}
	return cloning->status == MM_OK;
}

/*
 * Adds the region to `copy`. The caller holds `original`'s lock. A shared region's pages are not
 * mapped here: they belong to its object, where the copy's faults will find them.
 */
static enum mm_status clone_region(struct space *copy, struct space *original,
				   const struct region *region)
{
	struct cloning cloning = { copy, region_attributes(region, false), MM_OK };
	uint64_t size = region->range.end - region->range.start;
	struct region *cloned = space_copy_region(region);

	if (!cloned)
		return MM_NO_MEMORY;
	mm_tree_insert(&copy->regions, &cloned->range);
	if (region->shared)
		return MM_OK;
	if (region->access & PAGE_WRITE)
		paging_protect(&original->table, region->range.start, size, cloning.attributes);
	paging_walk(&original->table, region->range.start, size, clone_pages, &cloning);
	return cloning.status;
}

static enum mm_status try_clone(struct space *copy, struct space *original)
{
	enum mm_status status = try_create(copy);

	if (status != MM_OK)
		return status;
	spin_lock(&original->lock);
	copy->last_origin = original->last_origin;
	FOR_EACH_REGION(region, original, 0, HALF_SIZE) {
		status = clone_region(copy, original, region);
		if (status != MM_OK)
			break;
	}
	spin_unlock(&original->lock);
	if (status != MM_OK)
		space_destroy(copy);
	return status;
}

enum mm_status space_clone(struct space *copy, struct space *original)
{
	enum mm_status status;
	unsigned tries = 0;

	do
		status = try_clone(copy, original);
	while (status == MM_NO_MEMORY &&
	       mm_local_make_room(READ_ONCE(original->table.table_count) * PAGE_SIZE, &tries));
	return status;
}

struct shedding {
	const struct region *region;
	virt_addr kept_start, kept_end; /* the first run of pages that have to stay */
};

/* Finds the first run of pages that must stay mapped: private copies and pinned pages. */
static bool find_kept_pages(void *context, const struct mapping *mapping)
{
	struct shedding *shedding = context;
	const struct region *region = shedding->region;

	for (uint64_t at = 0; at < mapping->size; at += PAGE_SIZE) {
		virt_addr page = mapping->start + at;
		phys_addr frame = mapping->frame + at;
		bool found = shedding->kept_start < shedding->kept_end;

		if (frame != space_object_frame_at(region->object, page + region->offset_bias) ||
		    share_count(frame, SHARE_PIN)) {
			shedding->kept_start = found ? shedding->kept_start : page;
			shedding->kept_end = page + PAGE_SIZE;
		} else if (found) {
			return false;
		}
	}
	return true;
}

static void shed_region(struct space *space, const struct region *region)
{
	for (virt_addr at = region->range.start, end = region->range.end; at < end;) {
		struct shedding shedding = { region, end, end };

		paging_walk(&space->table, at, end - at, find_kept_pages, &shedding);
		space_drop_pages(space, region, at, shedding.kept_start);
		at = shedding.kept_end;
	}
}

void space_shed_file_pages(struct space *space)
{
	spin_lock(&space->lock);
	FOR_EACH_REGION(region, space, 0, HALF_SIZE)
		if (region->object && region->object->pager)
			shed_region(space, region);
	spin_unlock(&space->lock);
}
