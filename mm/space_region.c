/*
 * The layout of an address space: adding, removing, splitting and growing regions. A static
 * function that takes a space needs that space's lock.
 */
#include "mm/kmalloc.h"
#include "mm/local.h"
#include "mm/share.h"
#include "mm/space_private.h"

static bool is_user_range(virt_addr start, uint64_t size)
{
	return size && start < HALF_SIZE && size <= HALF_SIZE - start &&
	       is_aligned(start | size, PAGE_SIZE);
}

static bool is_region_access(unsigned access)
{
	return access == PAGE_READ || access == PAGE_WRITE || access == PAGE_EXECUTE ||
	       access == PAGE_NO_ACCESS;
}

static bool object_has(const struct space_object *object, uint64_t offset, uint64_t size)
{
	return is_aligned(offset, PAGE_SIZE) && offset <= object->size &&
	       size <= object->size - offset;
}

struct region *space_copy_region(const struct region *model)
{
	struct region *region = mm_local_alloc(sizeof *region);

	if (!region)
		return NULL;
	*region = *model;
	if (region->object)
		space_object_get(region->object);
	return region;
}

/* The space must not be locked if this may be the last reference to an object with a pager. */
static void region_free(struct region *region)
{
	if (region->object)
		space_object_put(region->object);
	kfree(region);
}

static void discard(struct range_node **tree, struct region *region)
{
	mm_tree_remove(tree, &region->range);
	region_free(region);
}

static void discard_all(struct range_node **tree)
{
	while (*tree)
		discard(tree, (struct region *)*tree);
}

static void resize(struct space *space, struct region *region, virt_addr start, virt_addr end)
{
	mm_tree_remove(&space->regions, &region->range);
	region->range.start = start;
	region->range.end = end;
	mm_tree_insert(&space->regions, &region->range);
}

/*
 * Splits the region that contains the address, so that one starts there. False if memory runs out.
 */
static bool split_at(struct space *space, virt_addr address)
{
	struct region *lower = region_at(space, address);

	if (!lower || lower->range.start == address)
		return true;
	struct region *upper = space_copy_region(lower);

	if (!upper)
		return false;
	resize(space, lower, lower->range.start, address);
	upper->range.start = address;
	mm_tree_insert(&space->regions, &upper->range);
	return true;
}

/* Merges the regions that meet at the address, if they have the same origin and access. */
static void merge_at(struct space *space, virt_addr address)
{
	struct region *lower = region_at(space, address - 1), *upper = region_at(space, address);

	if (!lower || !upper || lower == upper || lower->origin != upper->origin ||
	    lower->access != upper->access)
		return;
	virt_addr end = upper->range.end;

	discard(&space->regions, upper);
	resize(space, lower, lower->range.start, end);
}

static enum mm_status split_at_ends(struct space *space, virt_addr start, virt_addr end)
{
	if (split_at(space, start) && split_at(space, end))
		return MM_OK;
	merge_at(space, start);
	return MM_NO_MEMORY;
}

static void drop_mapping(void *context, phys_addr frame, uint64_t size)
{
	(void)context, (void)size;
	share_drop(frame, SHARE_MAPPING);
}

void space_drop_pages(struct space *space, const struct region *region, virt_addr start,
		      virt_addr end)
{
	/* The pages are all small, so nothing is split and this cannot fail. */
	paging_unmap(&space->table, start, end - start,
		     region_is_device(region) ? NULL : drop_mapping, NULL);
}

/*
 * Unmaps the range. Regions that lie wholly inside it move to `removed`, for the caller to discard
 * after unlocking the space. On MM_NO_MEMORY nothing has changed.
 */
static enum mm_status clear_range(struct space *space, virt_addr start, virt_addr end,
				  struct range_node **removed)
{
	const struct region *first = region_at(space, start);

	if (first && first->range.start < start && !split_at(space, min_u64(end, first->range.end)))
		return MM_NO_MEMORY;
	FOR_EACH_REGION(region, space, start, end) {
		space_drop_pages(space, region, max_u64(start, region->range.start),
				 min_u64(end, region->range.end));
		if (region->range.start < start) {
			resize(space, region, region->range.start, start);
		} else if (region->range.end > end) {
			resize(space, region, end, region->range.end);
		} else {
			mm_tree_remove(&space->regions, &region->range);
			mm_tree_insert(removed, &region->range);
		}
	}
	return MM_OK;
}

/* Never picks the last page: after a system call from its end, Intel's SYSRET faults in ring 0. */
static enum mm_status find_free(const struct space *space, virt_addr lowest, uint64_t size,
				virt_addr *start)
{
	virt_addr found = mm_tree_find_gap(space->regions, max_u64(lowest, PAGE_SIZE), size);

	if (found + size > HALF_SIZE - PAGE_SIZE)
		return MM_IN_USE;
	*start = found;
	return MM_OK;
}

enum mm_status space_find_free(struct space *space, virt_addr lowest, uint64_t size,
			       virt_addr *start)
{
	if (!is_user_range(lowest, size))
		return MM_DENIED;
	spin_lock(&space->lock);
	enum mm_status status = find_free(space, lowest, size, start);

	spin_unlock(&space->lock);
	return status;
}

static struct region *new_region(struct space *space, const struct space_mapping *mapping,
				 virt_addr start)
{
	struct region *region = space_copy_region(&(struct region){
		.range = { .start = start, .end = start + mapping->size },
		.origin = ++space->last_origin,
		.access = mapping->access,
		.forbidden = mapping->forbidden,
		.shared = mapping->shared,
		.object = mapping->object,
		.offset_bias = mapping->offset - start,
	});

	if (!region || !region->shared || region->object)
		return region;
	region->object = space_object_new();
	if (region->object)
		return region;
	region_free(region);
	return NULL;
}

/* The new region exists before anything is replaced, so that nothing can fail afterwards. */
static enum mm_status map(struct space *space, struct space_mapping *mapping,
			  enum space_placement placement, struct range_node **removed)
{
	virt_addr start = mapping->start;

	if ((placement == SPACE_ABOVE && find_free(space, start, mapping->size, &start) != MM_OK) ||
	    (placement == SPACE_EXACT && region_from(space, start, start + mapping->size)))
		return MM_IN_USE;
	struct region *region = new_region(space, mapping, start);

	if (!region)
		return MM_NO_MEMORY;
	if (clear_range(space, start, region->range.end, removed) != MM_OK) {
		region_free(region);
		return MM_NO_MEMORY;
	}
	mm_tree_insert(&space->regions, &region->range);
	mapping->start = start;
	return MM_OK;
}

static bool is_valid(const struct space_mapping *mapping, enum space_placement placement)
{
	const struct space_object *object = mapping->object;

	if (!is_user_range(mapping->start, mapping->size) ||
	    (!mapping->start && placement != SPACE_ABOVE) || !is_region_access(mapping->access) ||
	    mapping->access & mapping->forbidden)
		return false;
	if (!object)
		return !mapping->offset;
	return object_has(object, mapping->offset, mapping->size) &&
	       (mapping->shared || !object->device_claim);
}

enum mm_status space_map(struct space *space, struct space_mapping *mapping,
			 enum space_placement placement)
{
	struct range_node *removed = NULL;
	enum mm_status status;
	unsigned tries = 0;

	if (!is_valid(mapping, placement))
		return MM_DENIED;
	do {
		spin_lock(&space->lock);
		status = map(space, mapping, placement, &removed);
		spin_unlock(&space->lock);
	} while (status == MM_NO_MEMORY && mm_local_make_room(sizeof(struct region), &tries));
	discard_all(&removed);
	return status;
}

enum mm_status space_reserve(struct space *space, virt_addr start, uint64_t size, unsigned access)
{
	return space_map(space,
			 &(struct space_mapping){ .start = start, .size = size, .access = access },
			 SPACE_EXACT);
}

enum mm_status space_unmap(struct space *space, virt_addr start, uint64_t size)
{
	struct range_node *removed = NULL;
	enum mm_status status;
	unsigned tries = 0;

	if (!is_user_range(start, size))
		return MM_DENIED;
	do {
		spin_lock(&space->lock);
		status = clear_range(space, start, start + size, &removed);
		spin_unlock(&space->lock);
	} while (status == MM_NO_MEMORY && mm_local_make_room(sizeof(struct region), &tries));
	discard_all(&removed);
	return status;
}

enum mm_status space_release(struct space *space, virt_addr start)
{
	struct range_node *removed = NULL;

	spin_lock(&space->lock);
	struct region *region = region_at(space, start);
	bool found = region && region->range.start == start;

	if (found)
		clear_range(space, start, region->range.end, &removed);
	spin_unlock(&space->lock);
	discard_all(&removed);
	return found ? MM_OK : MM_NOT_MAPPED;
}

static enum mm_status protect(struct space *space, virt_addr start, virt_addr end, unsigned access)
{
	for (virt_addr at = start; at < end;) {
		const struct region *region = region_at(space, at);

		if (!region)
			return MM_NOT_MAPPED;
		if (access & region->forbidden)
			return MM_DENIED;
		at = region->range.end;
	}
	if (split_at_ends(space, start, end) != MM_OK)
		return MM_NO_MEMORY;
	for (virt_addr at = start, stop; at < end; at = stop) {
		struct region *region = region_at(space, at);

		stop = region->range.end;
		if (region->access != access) {
			region->access = access;
			paging_protect(&space->table, at, stop - at,
				       region_attributes(region, false));
		}
		merge_at(space, at);
	}
	merge_at(space, end);
	return MM_OK;
}

enum mm_status space_protect(struct space *space, virt_addr start, uint64_t size, unsigned access)
{
	enum mm_status status;
	unsigned tries = 0;

	if (!is_user_range(start, size) || !is_region_access(access))
		return MM_DENIED;
	do {
		spin_lock(&space->lock);
		status = protect(space, start, start + size, access);
		spin_unlock(&space->lock);
	} while (status == MM_NO_MEMORY && mm_local_make_room(sizeof(struct region), &tries));
	return status;
}

static enum mm_status grow(struct space *space, virt_addr start, virt_addr end)
{
	struct region *region = region_from(space, start, end);

	if (!region)
		return MM_NOT_MAPPED;
	if (region_from(space, region->range.end, end))
		return MM_IN_USE;
	start = min_u64(start, region->range.start);
	end = max_u64(end, region->range.end);
	if (region->object && !object_has(region->object, start + region->offset_bias, end - start))
		return MM_DENIED;
	resize(space, region, start, end);
	merge_at(space, start);
	merge_at(space, end);
	return MM_OK;
}

enum mm_status space_grow(struct space *space, virt_addr start, uint64_t size)
{
	if (!start || !is_user_range(start, size))
		return MM_DENIED;
	spin_lock(&space->lock);
	enum mm_status status = grow(space, start, start + size);

	spin_unlock(&space->lock);
	return status;
}

enum mm_status space_describe(struct space *space, virt_addr address, struct space_mapping *mapping)
{
	spin_lock(&space->lock);
	const struct region *region = region_from(space, address, HALF_SIZE);

	if (region)
		*mapping = (struct space_mapping){
			.start = region->range.start,
			.size = region->range.end - region->range.start,
			.access = region->access,
			.forbidden = region->forbidden,
			.shared = region->shared,
			.object = region->object,
			.offset = region->object ? region->range.start + region->offset_bias : 0,
		};
	spin_unlock(&space->lock);
	return region ? MM_OK : MM_NOT_MAPPED;
}
