/* Pins user buffers. Every page is prepared before any is changed, so a failure can be undone. */
#include "mm/kmalloc.h"
#include "mm/local.h"
#include "mm/share.h"
#include "mm/space_private.h"

/* The allocation that contains a pin's `runs`. space_unpin() finds it from that pointer. */
struct pin_record {
	/* The files that may be written through the pin, and so must outlive it. */
	struct space_object **objects;
	size_t object_count;
	struct phys_range runs[];
};

struct pinning {
	struct request request; /* first, so that a request can be cast to its pinning */
	struct choice *choices; /* one for each page */
	struct pin_record *record;
};

static enum mm_status check_pin(const struct region *region, unsigned access)
{
	return region && region_is_device(region) ? MM_DENIED : region_check_access(region, access);
}

/*
 * Chooses and pins the page's frame. A new mapping allows no access yet, so that no thread can
 * write to a page that abandon_pin() may remove. The caller holds the space's lock.
 */
static enum mm_status prepare_pin(struct request *request, virt_addr page, struct choice *choice)
{
	static const struct page_attributes hidden = { PAGE_NO_ACCESS | PAGE_USER, CACHE_WB };
	struct space *space = request->space;
	const struct region *region = region_at(space, page);
	enum mm_status status = check_pin(region, request->access);

	if (status != MM_OK)
		return status;
	choice->old = paging_translate(&space->table, page).address;
	status = space_choose_frame(request, region, page, true, choice);
	if (status != MM_OK)
		return status;
	if (!share_add(choice->frame, SHARE_PIN)) {
		if (choice->frame != choice->old)
			share_drop(choice->frame, SHARE_MAPPING);
		return MM_NO_MEMORY;
	}
	if (!choice->old)
		status = space_map_frame(space, page, choice->frame, hidden);
	if (status != MM_OK)
		share_drop(choice->frame, SHARE_PIN);
	return status;
}

/* Undoes a successful prepare_pin(). */
static void abandon_pin(struct space *space, virt_addr page, struct choice choice)
{
	if (!choice.old)
		paging_unmap(&space->table, page, PAGE_SIZE, NULL, NULL);
	if (choice.frame != choice.old)
		share_drop(choice.frame, SHARE_MAPPING);
	share_drop(choice.frame, SHARE_PIN);
}

static void keep_written_files(struct pin_record *record, const struct request *request)
{
	FOR_EACH_REGION(region, request->space, request->start, request->end) {
		if (request->access & PAGE_WRITE && region->shared && region->object->pager) {
			space_object_get(region->object);
			record->objects[record->object_count++] = region->object;
		}
	}
}

static enum mm_status attempt_pin(struct request *request)
{
	const struct pinning *pinning = (struct pinning *)request;
	size_t count = (request->end - request->start) / PAGE_SIZE, prepared = 0;
	enum mm_status status = MM_OK;

	while (prepared < count && status == MM_OK) {
		status = prepare_pin(request, request->start + prepared * PAGE_SIZE,
				     &pinning->choices[prepared]);
		prepared += status == MM_OK;
	}
	for (size_t i = 0; i < prepared; i++) {
		virt_addr page = request->start + i * PAGE_SIZE;
		struct choice choice = pinning->choices[i];

		/* A pinned page must not fault, so flush if it had an entry before. */
		if (status == MM_OK)
			space_commit_choice(request, region_at(request->space, page), page, choice,
					    choice.old);
		else
			abandon_pin(request->space, page, choice);
	}
	if (status == MM_OK)
		keep_written_files(pinning->record, request);
	return status;
}

/* Merges the chosen frames into physically contiguous runs, and returns how many there are. */
static size_t list_runs(const struct pinning *pinning, virt_addr start, virt_addr end)
{
	const struct choice *choice = pinning->choices;
	struct phys_range *runs = pinning->record->runs;
	size_t count = 0;

	for (virt_addr at = start, stop; at < end; at = stop) {
		phys_addr address = choice++->frame + at % PAGE_SIZE;

		stop = min_u64(align_up(at + 1, PAGE_SIZE), end);
		if (!count || runs[count - 1].end != address)
			runs[count++].start = address;
		runs[count - 1].end = address + (stop - at);
	}
	return count;
}

static enum mm_status try_pin(struct request request, virt_addr start, virt_addr end,
			      struct space_pin *pin)
{
	size_t count = (request.end - request.start) / PAGE_SIZE;
	struct pin_record *record = mm_local_alloc(
		sizeof *record + count * (sizeof *record->runs + sizeof(struct space_object *)));
	struct pinning pinning = { request, mm_local_alloc(count * sizeof *pinning.choices),
				   record };
	enum mm_status status = MM_NO_MEMORY;

	if (record && pinning.choices) {
		record->objects = (struct space_object **)(record->runs + count);
		status = space_run_request(&pinning.request);
	}
	if (status == MM_OK)
		*pin = (struct space_pin){ record->runs, list_runs(&pinning, start, end) };
	else
		kfree(record);
	kfree(pinning.choices);
	return status;
}

/*
 * Checks the range before anything is allocated for it, as the size often comes from
 * a user program.
 */
static enum mm_status check_range(const struct request *request)
{
	enum mm_status status = MM_OK;

	spin_lock(&request->space->lock);
	for (virt_addr at = request->start; at < request->end && status == MM_OK;) {
		const struct region *region = region_at(request->space, at);

		status = check_pin(region, request->access);
		at = region ? region->range.end : at;
	}
	spin_unlock(&request->space->lock);
	return status;
}

enum mm_status space_pin(struct space *space, virt_addr start, uint64_t size, unsigned access,
			 struct space_pin *pin)
{
	struct request request = { space,
				   align_down(start, PAGE_SIZE),
				   align_up(start + size, PAGE_SIZE),
				   access,
				   attempt_pin,
				   false };
	unsigned tries = 0;

	*pin = (struct space_pin){ 0 };
	if (start >= HALF_SIZE || size > HALF_SIZE - start)
		return MM_NOT_MAPPED;
	enum mm_status status = size ? check_range(&request) : MM_OK;

	if (!size || status != MM_OK)
		return status;
	do
		status = try_pin(request, start, start + size, pin);
	while (status == MM_NO_MEMORY && mm_local_make_room(size, &tries));
	return status;
}

void space_unpin(struct space_pin *pin)
{
	if (!pin->runs)
		return;
	struct pin_record *record =
		(struct pin_record *)((char *)pin->runs - offsetof(struct pin_record, runs));

	for (size_t i = 0; i < pin->run_count; i++)
		for (phys_addr frame = align_down(pin->runs[i].start, PAGE_SIZE);
		     frame < pin->runs[i].end; frame += PAGE_SIZE)
			share_drop(frame, SHARE_PIN);
	for (size_t i = 0; i < record->object_count; i++)
		space_object_put(record->objects[i]);
	kfree(record);
	*pin = (struct space_pin){ 0 };
}
