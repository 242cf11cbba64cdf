/*
 * Page faults, and the steps that they share with pins: choosing a page's frame, copy-on-write, and
 * loading an object's pages while the space is unlocked.
 */
#include "lib/string.h"
#include "mm/kmalloc.h"
#include "mm/local.h"
#include "mm/share.h"
#include "mm/space_private.h"
#include "mm/vmem.h"

phys_addr space_new_frame(phys_addr source)
{
	phys_addr frame = mm_local_alloc_frame(FRAME_ANYWHERE);

	if (frame && source)
		memcpy(vmem_direct(frame), vmem_direct(source), PAGE_SIZE);
	else if (frame)
		memset(vmem_direct(frame), 0, PAGE_SIZE);
	return frame;
}

enum mm_status space_map_frame(struct space *space, virt_addr page, phys_addr frame,
			       struct page_attributes attributes)
{
	enum mm_status status = paging_map(&space->table, page, frame, PAGE_SIZE, attributes);

	if (status != MM_OK)
		share_drop(frame, SHARE_MAPPING);
	return status;
}

enum mm_status space_choose_frame(struct request *request, const struct region *region,
				  virt_addr page, bool exclusive, struct choice *choice)
{
	phys_addr source = choice->old;

	if (!source && region->object) {
		enum mm_status status =
			space_object_take_page(region->object, page + region->offset_bias, &source);

		request->needs_load = status == MM_NOT_MAPPED;
		if (status != MM_OK)
			return status;
	}
	if (source && (region->shared || !exclusive || share_count(source, SHARE_MAPPING) == 1)) {
		choice->frame = source;
		return MM_OK;
	}
	choice->frame = space_new_frame(source);
	if (source != choice->old)
		share_drop(source, SHARE_MAPPING);
	return choice->frame ? MM_OK : MM_NO_MEMORY;
}

void space_commit_choice(const struct request *request, const struct region *region, virt_addr page,
			 struct choice choice, bool flush)
{
	struct page_table *table = &request->space->table;
	bool changes_object = region->shared && request->access & PAGE_WRITE;
	struct page_attributes attributes =
		region_attributes(region, !region->shared || changes_object);

	if (changes_object)
		space_object_mark_changed(region->object, page + region->offset_bias);
	if (choice.old && choice.old != choice.frame) {
		paging_replace(table, page, choice.frame, attributes);
		share_drop(choice.old, SHARE_MAPPING);
	} else if (!flush) {
		paging_allow(table, page, attributes.access);
	} else if (attributes.access & ~paging_translate(table, page).page.attributes.access) {
		paging_protect(table, page, PAGE_SIZE, attributes);
	}
}

/*
 * Adds a hold to `holds` for each run of unmapped pages that the request needs from an object. Each
 * has a reference to its object. The caller holds the space's lock.
 */
static enum mm_status list_holds(const struct request *request, struct object_hold **holds)
{
	struct object_hold *last = NULL;

	for (virt_addr page = request->start; page < request->end; page += PAGE_SIZE) {
		const struct region *region = region_at(request->space, page);

		if (!region || !region->object || region_is_device(region) ||
		    paging_translate(&request->space->table, page).mapped)
			continue;
		uint64_t offset = page + region->offset_bias;

		if (!last || last->object != region->object || last->end != offset) {
			if (!(last = mm_local_alloc(sizeof *last)))
				return MM_NO_MEMORY;
			*last = (struct object_hold){ region->object, offset,
						      .next_in_request = *holds };
			space_object_get(region->object);
			*holds = last;
		}
		last->end = offset + PAGE_SIZE;
	}
	return MM_OK;
}

/* Regions may change while a pager sleeps, so each attempt looks everything up again. */
enum mm_status space_run_request(struct request *request)
{
	struct object_hold *holds = NULL;
	enum mm_status status;

	do {
		const struct object_hold *loaded = holds;

		request->needs_load = false;
		spin_lock(&request->space->lock);
		status = request->attempt(request);
		if (request->needs_load)
			status = list_holds(request, &holds);
		spin_unlock(&request->space->lock);
		for (struct object_hold *hold = holds; hold && hold != loaded && status == MM_OK;
		     hold = hold->next_in_request)
			status = space_object_load(hold);
	} while (request->needs_load && status == MM_OK);

	while (holds) {
		struct object_hold *hold = holds;

		holds = hold->next_in_request;
		space_object_end_hold(hold, status != MM_OK);
		space_object_put(hold->object);
		kfree(hold);
	}
	return status;
}

static enum mm_status fault_on_device(struct space *space, const struct region *region,
				      virt_addr page, bool mapped)
{
	struct page_attributes attributes = region_attributes(region, true);

	if (!mapped)
		return paging_map(&space->table, page,
				  region->object->device_start + (page + region->offset_bias),
				  PAGE_SIZE, attributes);
	paging_allow(&space->table, page, attributes.access);
	return MM_OK;
}

static enum mm_status attempt_fault(struct request *request)
{
	struct space *space = request->space;
	virt_addr page = request->start;
	const struct region *region = region_at(space, page);
	enum mm_status status = region_check_access(region, request->access);
	bool writes = request->access & PAGE_WRITE;

	if (status != MM_OK)
		return status;
	struct translation now = paging_translate(&space->table, page);
	struct choice choice = { .old = now.address };

	if (now.mapped && !(request->access & ~now.page.attributes.access))
		return MM_OK;
	if (region_is_device(region))
		return fault_on_device(space, region, page, now.mapped);
	status = space_choose_frame(request, region, page, writes, &choice);
	if (status == MM_OK && !now.mapped)
		status = space_map_frame(space, page, choice.frame,
					 region_attributes(region, !region->object));
	if (status == MM_OK && writes && (now.mapped || region->object))
		space_commit_choice(request, region, page, choice, false);
	return status;
}

enum mm_status space_fault(struct space *space, virt_addr address, unsigned access)
{
	virt_addr page = align_down(address, PAGE_SIZE);
	struct request request = { space, page, page + PAGE_SIZE, access, attempt_fault, false };
	enum mm_status status;
	unsigned tries = 0;

	do
		status = space_run_request(&request);
	while (status == MM_NO_MEMORY && mm_local_make_room(PAGE_SIZE, &tries));
	return status;
}
