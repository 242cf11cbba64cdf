/*
 * Keeps the kernel's virtual areas in a sorted list, and backs them and the heap with frames. An
 * area owns its frames, is a window on physical memory, or is a claim: a window that is not mapped.
 */
#include "mm/vmem.h"

#include "mm/kmalloc.h"
#include "mm/local.h"

struct area {
	struct area *next; /* by rising address */
	virt_addr start;
	uint64_t size;
	struct phys_range window; /* empty if the area owns its frames */
	enum cache_type cache;
};

static struct {
	struct page_table *table;
	virt_addr start, end;
	struct spinlock lock;
	struct area *areas;
} vmem;

enum mm_status vmem_init(struct page_table *kernel, virt_addr start, uint64_t size)
{
	vmem.table = kernel;
	vmem.start = start;
	vmem.end = start + size;
	vmem.areas = NULL;
	return paging_pin(kernel, start, size);
}

struct page_table *vmem_table(void)
{
	return vmem.table;
}

void *vmem_direct(phys_addr address)
{
	return paging_frame_pointer(vmem.table, address);
}

phys_addr mm_local_alloc_frame(enum frame_zone zone)
{
	unsigned saved = mm_enter_critical();
	phys_addr frame = frame_alloc(mm_frame_cpu(), zone);

	mm_leave_critical(saved);
	return frame;
}

phys_addr vmem_alloc_frame(enum frame_zone zone)
{
	phys_addr frame;
	unsigned tries = 0;

	do
		frame = mm_local_alloc_frame(zone);
	while (!frame && mm_local_make_room(PAGE_SIZE, &tries));
	return frame;
}

void vmem_free_frame(phys_addr frame)
{
	unsigned saved = mm_enter_critical();

	frame_free(mm_frame_cpu(), frame);
	mm_leave_critical(saved);
}

phys_addr vmem_alloc_table(struct page_table *table)
{
	(void)table;
	return mm_local_alloc_frame(FRAME_ANYWHERE);
}

void vmem_free_table(struct page_table *table, phys_addr frame)
{
	(void)table;
	vmem_free_frame(frame);
}

static void release_frame(void *context, phys_addr frame, uint64_t size)
{
	(void)context, (void)size;
	vmem_free_frame(frame);
}

/* The pages are all small, so nothing is split and this cannot fail. */
static void decommit(void *start, size_t size)
{
	paging_unmap(vmem.table, (uintptr_t)start, size, release_frame, NULL);
}

static bool commit(void *start, size_t size)
{
	for (size_t done = 0; done < size; done += PAGE_SIZE) {
		phys_addr frame = mm_local_alloc_frame(FRAME_ANYWHERE);

		if (frame && paging_map(vmem.table, (uintptr_t)start + done, frame, PAGE_SIZE,
					KERNEL_DATA) == MM_OK)
			continue;
		if (frame)
			vmem_free_frame(frame);
		decommit(start, done);
		return false;
	}
	return true;
}

const struct heap_backend vmem_heap_backend = { commit, decommit, false };

static bool note_other_type(void *context, const struct mapping *mapping)
{
	enum cache_type *agreed = context;

	if (mapping->attributes.cache != *agreed)
		*agreed = CACHE_TYPE_COUNT;
	return *agreed != CACHE_TYPE_COUNT;
}

/*
 * Whether another window or the direct map gives one of the frames a different cache type. The
 * caller holds vmem.lock.
 */
static bool has_type_conflict(const struct area *wanted)
{
	/* The direct map ends where the heap or the areas begin: 64 TiB into the kernel half. */
	struct phys_range direct =
		range_intersect(wanted->window, (struct phys_range){ 0, HALF_SIZE / 2 });
	enum cache_type agreed = wanted->cache;

	for (const struct area *area = vmem.areas; area; area = area->next)
		if (ranges_overlap(area->window, wanted->window) && area->cache != wanted->cache)
			return true;
	if (range_size(direct))
		paging_walk(vmem.table, (uintptr_t)vmem_direct(direct.start), range_size(direct),
			    note_other_type, &agreed);
	return agreed != wanted->cache;
}

/*
 * Links the area in at the first gap that fits it and its guard pages. The caller holds vmem.lock.
 * A window is misaligned on purpose, so that it gets only small pages: a large page must not span
 * two MTRR types.
 */
static enum mm_status place(struct area *area)
{
	struct area **link = &vmem.areas;

	for (virt_addr free_from = vmem.start;; link = &(*link)->next) {
		virt_addr limit = *link ? (*link)->start : vmem.end;

		area->start = free_from + PAGE_SIZE;
		if (range_size(area->window) &&
		    is_aligned((uint64_t)area->start - area->window.start, HUGE_PAGE_SIZE))
			area->start += PAGE_SIZE;
		if (area->start < limit && area->size < limit - area->start)
			break;
		if (!*link)
			return MM_NO_MEMORY;
		free_from = (*link)->start + (*link)->size;
	}
	area->next = *link;
	*link = area;
	return MM_OK;
}

/* Records the area and returns its address in `start`. It maps nothing yet. */
static enum mm_status reserve(struct area wanted, void **start)
{
	spin_lock(&vmem.lock);
	bool conflicts = has_type_conflict(&wanted);
	struct area *area = conflicts ? NULL : mm_local_alloc(sizeof *area);
	enum mm_status status = conflicts ? MM_TYPE_CONFLICT : MM_NO_MEMORY;

	if (area) {
		*area = wanted;
		status = place(area);
	}
	spin_unlock(&vmem.lock);
	if (status == MM_OK)
		*start = (void *)area->start;
	else
		kfree(area);
	return status;
}

/* Maps a reserved area. `attributes` are those of a window, and NULL for a claim. */
static enum mm_status fill(const struct area *area, void *start,
			   const struct page_attributes *attributes)
{
	if (!range_size(area->window))
		return commit(start, area->size) ? MM_OK : MM_NO_MEMORY;
	return attributes ? paging_map(vmem.table, (uintptr_t)start, area->window.start, area->size,
				       *attributes)
			  : MM_OK;
}

static enum mm_status add_area(struct area wanted, const struct page_attributes *attributes,
			       void **added)
{
	/* A window takes only tables: an entry for each page. */
	size_t cost = range_size(wanted.window) ? wanted.size / PTES_PER_TABLE : wanted.size;
	enum mm_status status;
	unsigned tries = 0;

	do {
		void *start = NULL;

		status = reserve(wanted, &start);
		if (status == MM_OK)
			status = fill(&wanted, start, attributes);
		if (status == MM_OK)
			*added = start;
		else
			vmem_free(start);
	} while (status == MM_NO_MEMORY && mm_local_make_room(cost, &tries));
	return status;
}

void *vmem_alloc(size_t size)
{
	void *start = NULL;

	size = align_up(size, PAGE_SIZE);
	if (size)
		add_area((struct area){ .size = size }, NULL, &start);
	return start;
}

static enum mm_status add_window(struct phys_range frames, enum cache_type cache,
				 const struct page_attributes *attributes, void **added)
{
	if (frames.end <= frames.start || range_size(frames) > HALF_SIZE)
		return MM_NO_MEMORY;
	return add_area((struct area){ .size = range_size(frames), .window = frames, cache },
			attributes, added);
}

enum mm_status vmem_claim(struct phys_range frames, enum cache_type cache, void **claim)
{
	if (!is_aligned(frames.start | frames.end, PAGE_SIZE))
		return MM_DENIED;
	return add_window(frames, cache, NULL, claim);
}

enum mm_status vmem_map(phys_addr start, uint64_t size, struct page_attributes attributes,
			void **window)
{
	struct phys_range frames = { align_down(start, PAGE_SIZE),
				     align_up(start + size, PAGE_SIZE) };

	if (!size || size > HALF_SIZE)
		return MM_NO_MEMORY;
	attributes.access |= PAGE_GLOBAL;
	enum mm_status status = add_window(frames, attributes.cache, &attributes, window);

	if (status == MM_OK)
		*window = (char *)*window + start % PAGE_SIZE;
	return status;
}

void *vmem_map_device(phys_addr start, uint64_t size)
{
	void *window = NULL;

	vmem_map(start, size, (struct page_attributes){ PAGE_WRITE, CACHE_UC }, &window);
	return window;
}

void vmem_free(const void *pointer)
{
	virt_addr start = align_down((uintptr_t)pointer, PAGE_SIZE);
	struct area **link = &vmem.areas;

	if (!pointer)
		return;
	spin_lock(&vmem.lock);
	while (*link && (*link)->start != start)
		link = &(*link)->next;
	struct area *area = *link;

	if (area) {
		paging_unmap(vmem.table, start, area->size,
			     range_size(area->window) ? NULL : release_frame, NULL);
		*link = area->next;
	}
	spin_unlock(&vmem.lock);
	if (!area)
		mm_bug("vmem: invalid free of %p", pointer);
	kfree(area);
}
