/*
 * The operations that change page tables, each built from callbacks for the walker in
 * paging_walker.c. The callbacks run with the table locked.
 */
#include "lib/string.h"
#include "mm/paging_walker.h"

/* Each end of a range can split a 1 GiB page, and then a 2 MiB page. */
#define MAX_SPLITS 4

static phys_addr alloc_table(struct page_table *table)
{
	phys_addr frame = table->ops->alloc_table(table);

	table->table_count += frame != 0;
	return frame;
}

static phys_addr alloc_empty_table(struct page_table *table)
{
	phys_addr frame = alloc_table(table);

	if (frame)
		memset(paging_frame_pointer(table, frame), 0, PAGE_SIZE);
	return frame;
}

static void free_table(struct page_table *table, phys_addr frame)
{
	table->table_count--;
	table->ops->free_table(table, frame);
}

static void flush(struct page_table *table, virt_addr start, uint64_t size)
{
	if (table->ops->flush)
		table->ops->flush(table, start, size);
}

/* Links a table in. The release store makes its contents visible to other CPUs before the entry. */
static void link_table(const struct visit *visit, phys_addr child)
{
	WRITE_RELEASE(*visit->entry, pte_make_table(child, !(visit->start & BIT(63))));
}

static bool is_present_leaf(pte_t entry, unsigned level)
{
	return pte_is_present(entry) && pte_is_leaf(entry, level);
}

/* Fills `count` entries with leaves for consecutive frames, starting at `frame`. */
static void write_leaves(const struct pte_format *format, pte_t *entries, size_t count,
			 unsigned level, phys_addr frame, struct page_attributes attributes)
{
	pte_t first = pte_make_leaf(format, level, frame, attributes), step = 0;

	if (count > 1)
		step = pte_make_leaf(format, level, frame + page_size_at(level), attributes) -
		       first;
#pragma GCC unroll 8
	for (size_t i = 0; i < count; i++)
		WRITE_ONCE(entries[i], first + i * step);
}

/*
 * Unmapping takes two walks with the flush between them. The first retires entries, which hides
 * them from the CPU but keeps their addresses; so the second can free any number of frames, and
 * no list of them is needed.
 */
struct removal {
	paging_release_fn *release;
	void *context;
	bool changed;
};

static enum mm_status retire_leaves(void *context, const struct visit *visit)
{
	struct removal *removal = context;

	for (pte_t *entry = visit->entry; entry < visit->entry + visit->count; entry++) {
		if (is_present_leaf(*entry, visit->level)) {
			WRITE_ONCE(*entry, pte_retire(*entry));
			removal->changed = true;
		}
	}
	return MM_OK;
}

static void retire_table_if_empty(void *context, const struct visit *visit)
{
	struct removal *removal = context;
	const pte_t *child = visit_child(visit);

	if (pte_is_pinned(*visit->entry))
		return;
	for (unsigned i = 0; i < PTES_PER_TABLE; i++)
		if (child[i] && pte_is_present(child[i]))
			return;
	WRITE_ONCE(*visit->entry, pte_retire(*visit->entry));
	removal->changed = true;
}

static enum mm_status release_leaves(void *context, const struct visit *visit)
{
	struct removal *removal = context;

	for (pte_t *entry = visit->entry; entry < visit->entry + visit->count; entry++) {
		if (!pte_is_retired(*entry) || !pte_is_leaf(*entry, visit->level))
			continue;
		if (removal->release)
			removal->release(removal->context, pte_address(*entry, visit->level),
					 page_size_at(visit->level));
		WRITE_ONCE(*entry, 0);
	}
	return MM_OK;
}

static void release_table(void *context, const struct visit *visit)
{
	(void)context;
	if (!pte_is_retired(*visit->entry))
		return;
	free_table(visit->table, pte_address(*visit->entry, visit->level));
	WRITE_ONCE(*visit->entry, 0);
}

/* Unmaps the range. The caller holds the lock, and has split any large page that crosses an end. */
static void remove_range(struct page_table *table, virt_addr start, uint64_t size,
			 struct removal removal)
{
	paging_run_walker(
		table, start, size,
		&(struct walker){ retire_leaves, retire_table_if_empty, &removal, false });
	if (!removal.changed)
		return;
	flush(table, start, size);
	paging_run_walker(table, start, size,
			  &(struct walker){ release_leaves, release_table, &removal, true });
}

struct new_mapping {
	uint64_t frame_offset; /* frame = address + frame_offset */
	struct page_attributes attributes;
};

static enum mm_status fail_if_mapped(void *context, const struct visit *visit)
{
	(void)context;
	for (unsigned i = 0; i < visit->count; i++)
		if (visit->entry[i] && is_present_leaf(visit->entry[i], visit->level))
			return MM_IN_USE;
	return MM_OK;
}

static enum mm_status map_entries(void *context, const struct visit *visit)
{
	const struct new_mapping *mapping = context;
	const struct pte_format *format = &visit->table->format;
	phys_addr frame = visit->start + mapping->frame_offset;
	unsigned level = visit->level;

	if (*visit->entry)
		return MM_OK;
	if (level <= format->largest_leaf_level && visit_covers_entry(visit) &&
	    is_aligned(frame, page_size_at(level))) {
		write_leaves(format, visit->entry, visit->count, level, frame, mapping->attributes);
		return MM_OK;
	}
	/* A table that is about to be filled need not be zeroed first. */
	bool fills_child = level == 1 && visit_covers_entry(visit);
	phys_addr child = fills_child ? alloc_table(visit->table) : alloc_empty_table(visit->table);

	if (!child)
		return MM_NO_MEMORY;
	if (fills_child)
		write_leaves(format, paging_frame_pointer(visit->table, child), PTES_PER_TABLE, 0,
			     frame, mapping->attributes);
	link_table(visit, child);
	return MM_OK;
}

enum mm_status paging_map(struct page_table *table, virt_addr start, phys_addr frame, uint64_t size,
			  struct page_attributes attributes)
{
	struct new_mapping mapping = { (uint64_t)frame - start, attributes };

	paging_check_range(table, start, size);
	if (!is_aligned(frame, PAGE_SIZE))
		mm_bug("paging: frame %#lx is unaligned", frame);
	if (frame > PAGING_FRAME_LIMIT || size > PAGING_FRAME_LIMIT - frame)
		return MM_DENIED;
	spin_lock(&table->lock);
	enum mm_status status =
		paging_run_walker(table, start, size, &(struct walker){ .enter = fail_if_mapped });

	if (status == MM_OK)
		status = paging_run_walker(
			table, start, size,
			&(struct walker){ .enter = map_entries, .context = &mapping });
	if (status == MM_NO_MEMORY)
		remove_range(table, start, size, (struct removal){ 0 });
	spin_unlock(&table->lock);
	return status;
}

/* Tables for splitting are counted and taken first, so that a split cannot fail halfway. */
struct splitter {
	phys_addr spare[MAX_SPLITS];
	unsigned count;
};

static bool cuts_large_page(const struct visit *visit)
{
	return !visit_covers_entry(visit) && is_present_leaf(*visit->entry, visit->level);
}

static enum mm_status count_splits(void *context, const struct visit *visit)
{
	struct splitter *splitter = context;

	if (!cuts_large_page(visit))
		return MM_OK;
	for (unsigned level = visit->level; level > 0; level--) {
		uint64_t size = page_size_at(level);
		bool cut_below = !is_aligned(visit->start, size);
		bool cut_above = !is_aligned(visit->last + 1, size);
		bool same_page = visit->start / size == visit->last / size;

		splitter->count += same_page ? cut_below || cut_above : cut_below + cut_above;
	}
	return MM_OK;
}

static enum mm_status split_entry(void *context, const struct visit *visit)
{
	const struct pte_format *format = &visit->table->format;
	struct splitter *splitter = context;
	pte_t large = *visit->entry;
	unsigned level = visit->level;

	if (!cuts_large_page(visit))
		return MM_OK;
	struct page_attributes same = { pte_access(format, large),
					pte_cache_type(format, large, level) };
	phys_addr child = splitter->spare[--splitter->count];

	write_leaves(format, paging_frame_pointer(visit->table, child), PTES_PER_TABLE, level - 1,
		     pte_address(large, level), same);
	link_table(visit, child);
	return MM_OK;
}

/*
 * Splits the large pages that cross an end of the range. The caller holds the table's lock. On
 * MM_NO_MEMORY nothing has changed.
 */
static enum mm_status split_ends(struct page_table *table, virt_addr start, uint64_t size)
{
	struct splitter splitter = { 0 };

	paging_run_walker(table, start, size,
			  &(struct walker){ .enter = count_splits, .context = &splitter });
	if (!splitter.count)
		return MM_OK;
	for (unsigned taken = 0; taken < splitter.count; taken++) {
		splitter.spare[taken] = alloc_table(table);
		if (splitter.spare[taken])
			continue;
		while (taken--)
			free_table(table, splitter.spare[taken]);
		return MM_NO_MEMORY;
	}
	paging_run_walker(table, start, size,
			  &(struct walker){ .enter = split_entry, .context = &splitter });
	/* A TLB must never hold one address at two page sizes with different attributes. */
	flush(table, start, size);
	return MM_OK;
}

enum mm_status paging_unmap(struct page_table *table, virt_addr start, uint64_t size,
			    paging_release_fn *release, void *context)
{
	paging_check_range(table, start, size);
	spin_lock(&table->lock);
	enum mm_status status = split_ends(table, start, size);

	if (status == MM_OK)
		remove_range(table, start, size, (struct removal){ release, context, false });
	spin_unlock(&table->lock);
	return status;
}

static enum mm_status protect_leaves(void *context, const struct visit *visit)
{
	const struct page_attributes *attributes = context;
	unsigned level = visit->level;

	for (pte_t *entry = visit->entry; entry < visit->entry + visit->count; entry++)
		if (is_present_leaf(*entry, level))
			WRITE_ONCE(*entry, pte_make_leaf(&visit->table->format, level,
							 pte_address(*entry, level), *attributes));
	return MM_OK;
}

enum mm_status paging_protect(struct page_table *table, virt_addr start, uint64_t size,
			      struct page_attributes attributes)
{
	paging_check_range(table, start, size);
	spin_lock(&table->lock);
	enum mm_status status = split_ends(table, start, size);

	if (status == MM_OK) {
		paging_run_walker(
			table, start, size,
			&(struct walker){ .enter = protect_leaves, .context = &attributes });
		flush(table, start, size);
	}
	spin_unlock(&table->lock);
	return status;
}

static enum mm_status find_small_leaf(void *context, const struct visit *visit)
{
	if (visit->level == 0 && pte_is_present(*visit->entry))
		*(pte_t **)context = visit->entry;
	return MM_OK;
}

/* Locks the table and returns the page's entry. Panics unless it is a mapped 4 KiB page. */
static pte_t *lock_small_leaf(struct page_table *table, virt_addr page)
{
	pte_t *entry = NULL;

	paging_check_range(table, page, PAGE_SIZE);
	spin_lock(&table->lock);
	paging_run_walker(table, page, PAGE_SIZE,
			  &(struct walker){ .enter = find_small_leaf, .context = &entry });
	if (entry)
		return entry;
	spin_unlock(&table->lock);
	mm_bug("paging: no 4 KiB page to change at %#lx", page);
}

void paging_replace(struct page_table *table, virt_addr page, phys_addr frame,
		    struct page_attributes attributes)
{
	pte_t *entry = lock_small_leaf(table, page);

	/* Break before make: no CPU may read the old frame once another writes the new. */
	WRITE_ONCE(*entry, 0);
	flush(table, page, PAGE_SIZE);
	WRITE_RELEASE(*entry, pte_make_leaf(&table->format, 0, frame, attributes));
	spin_unlock(&table->lock);
}

void paging_allow(struct page_table *table, virt_addr page, unsigned access)
{
	const struct pte_format *format = &table->format;
	pte_t *entry = lock_small_leaf(table, page);
	struct page_attributes attributes = { (pte_access(format, *entry) | access) &
						      ~PAGE_NO_ACCESS,
					      pte_cache_type(format, *entry, 0) };

	WRITE_RELEASE(*entry, pte_make_leaf(format, 0, pte_address(*entry, 0), attributes));
	spin_unlock(&table->lock);
}

static enum mm_status fill_root_entry(void *context, const struct visit *visit)
{
	(void)context;
	if (visit->level + 1 < visit->table->format.levels || *visit->entry)
		return MM_OK;
	phys_addr child = alloc_empty_table(visit->table);

	if (!child)
		return MM_NO_MEMORY;
	link_table(visit, child);
	return MM_OK;
}

static enum mm_status pin_root_entry(void *context, const struct visit *visit)
{
	(void)context;
	if (visit->level + 1 == visit->table->format.levels)
		WRITE_ONCE(*visit->entry, pte_pin(*visit->entry));
	return MM_OK;
}

static enum mm_status skip_entries(void *context, const struct visit *visit)
{
	(void)context, (void)visit;
	return MM_OK;
}

enum mm_status paging_pin(struct page_table *table, virt_addr start, uint64_t size)
{
	struct removal removal = { 0 };

	paging_check_range(table, start, size);
	spin_lock(&table->lock);
	enum mm_status status =
		paging_run_walker(table, start, size, &(struct walker){ .enter = fill_root_entry });

	if (status == MM_OK) {
		paging_run_walker(table, start, size, &(struct walker){ .enter = pin_root_entry });
	} else {
		paging_run_walker(
			table, start, size,
			&(struct walker){ skip_entries, retire_table_if_empty, &removal, false });
		flush(table, start, size);
		paging_run_walker(table, start, size,
				  &(struct walker){ skip_entries, release_table, NULL, true });
	}
	spin_unlock(&table->lock);
	return status;
}

enum mm_status paging_init(struct page_table *table, struct pte_format format, uintptr_t direct_map,
			   const struct paging_ops *ops)
{
	*table = (struct page_table){ .format = format, .direct_map = direct_map, .ops = ops };
	table->root = alloc_empty_table(table);
	return table->root ? MM_OK : MM_NO_MEMORY;
}

enum mm_status paging_init_sharing(struct page_table *table, struct page_table *kernel)
{
	if (paging_init(table, kernel->format, kernel->direct_map, kernel->ops) != MM_OK)
		return MM_NO_MEMORY;
	pte_t *ours = paging_frame_pointer(table, table->root);
	pte_t *shared = paging_frame_pointer(kernel, kernel->root);

	spin_lock(&kernel->lock);
	for (unsigned i = PTES_PER_TABLE / 2; i < PTES_PER_TABLE; i++) {
		if (pte_is_present(shared[i])) {
			ours[i] = pte_pin(shared[i]);
			WRITE_ONCE(shared[i], ours[i]);
		}
	}
	spin_unlock(&kernel->lock);
	return MM_OK;
}

void paging_destroy(struct page_table *table)
{
	if (table->table_count != 1)
		mm_bug("paging: destroying a root that still has %lu tables",
		       table->table_count - 1);
	free_table(table, table->root);
	table->root = 0;
}
