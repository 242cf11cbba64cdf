/* The recursive page-table walker, and the two operations that only read: translate and walk. */
#include "mm/paging_walker.h"

#define LEAF_ONLY (PAGE_GLOBAL | PAGE_NO_ACCESS)
#define ALL_ACCESS (PAGE_WRITE | PAGE_EXECUTE | PAGE_USER | LEAF_ONLY)

static bool leads_to_table(const struct visit *visit, const struct walker *walker)
{
	pte_t entry = *visit->entry;

	return (pte_is_present(entry) || (walker->into_retired && pte_is_retired(entry))) &&
	       !pte_is_leaf(entry, visit->level);
}

/* `parent` is the visit to the entry that leads to this table. */
// NOLINTNEXTLINE(misc-no-recursion): at most PAGING_MAX_LEVELS deep
static enum mm_status walk_table(pte_t *entries, const struct visit *parent, unsigned allowed,
				 const struct walker *walker)
{
	struct visit visit = { .table = parent->table,
			       .level = parent->level - 1,
			       .start = parent->start,
			       .last = parent->last,
			       .allowed = allowed };

	if (visit.level == 0) {
		visit.entry = &entries[pte_index(visit.start, 0)];
		visit.count = (visit.last - visit.start) / PAGE_SIZE + 1;
		return walker->enter(walker->context, &visit);
	}
	for (visit.count = 1;; visit.start = visit.last + 1) {
		visit.entry = &entries[pte_index(visit.start, visit.level)];
		visit.last = min_u64(visit.start | (page_size_at(visit.level) - 1), parent->last);
		enum mm_status status = walker->enter(walker->context, &visit);

		if (status == MM_OK && leads_to_table(&visit, walker)) {
			unsigned access = pte_access(&visit.table->format, *visit.entry);

			status = walk_table(visit_child(&visit), &visit,
					    allowed & (access | LEAF_ONLY), walker);
			if (walker->leave)
				walker->leave(walker->context, &visit);
		}
		if (status != MM_OK || visit.last == parent->last)
			return status;
	}
}

enum mm_status paging_run_walker(struct page_table *table, virt_addr start, uint64_t size,
				 const struct walker *walker)
{
	struct visit whole = {
		.table = table,
		.level = table->format.levels,
		.start = start,
		.last = start + (size - 1),
	};

	return size ? walk_table(paging_frame_pointer(table, table->root), &whole, ALL_ACCESS,
				 walker)
		    : MM_OK;
}

bool paging_is_canonical(const struct page_table *table, virt_addr address)
{
	uint64_t half = page_size_at(table->format.levels) / 2;

	return address < half || address >= -half;
}

void paging_check_range(const struct page_table *table, virt_addr start, uint64_t size)
{
	virt_addr last = size ? start + (size - 1) : start;

	if (!is_aligned(start | size, PAGE_SIZE) || last < start || (start ^ last) & BIT(63) ||
	    !paging_is_canonical(table, start) || !paging_is_canonical(table, last))
		mm_bug("paging: %#lx bytes at %#lx are unaligned or not canonical", size, start);
}

/*
 * Describes the part of the range that the visit's entry `index` maps. False if that entry is not
 * a present leaf.
 */
static bool describe_leaf(const struct visit *visit, unsigned index, struct mapping *mapping)
{
	const struct pte_format *format = &visit->table->format;
	uint64_t page_size = page_size_at(visit->level);
	pte_t entry = visit->entry[index];

	if (!pte_is_present(entry) || !pte_is_leaf(entry, visit->level))
		return false;
	*mapping = (struct mapping){
		.start = visit->start + index * PAGE_SIZE,
		.frame = pte_address(entry, visit->level) + visit->start % page_size,
		.size = visit->level ? visit->last - visit->start + 1 : PAGE_SIZE,
		.page_size = page_size,
		.attributes = { pte_access(format, entry) & visit->allowed,
				pte_cache_type(format, entry, visit->level) },
	};
	return true;
}

static enum mm_status record_step(void *context, const struct visit *visit)
{
	struct translation *result = context;

	result->steps[result->step_count].level = visit->level;
	result->steps[result->step_count].index = pte_index(visit->start, visit->level);
	result->steps[result->step_count++].entry = *visit->entry;
	result->mapped = describe_leaf(visit, 0, &result->page);
	return MM_OK;
}

struct translation paging_translate(struct page_table *table, virt_addr address)
{
	struct translation result = { 0 };

	if (!paging_is_canonical(table, address))
		return result;
	spin_lock(&table->lock);
	paging_run_walker(table, align_down(address, PAGE_SIZE), PAGE_SIZE,
			  &(struct walker){ .enter = record_step, .context = &result });
	spin_unlock(&table->lock);
	if (result.mapped)
		result.address = result.page.frame + address % PAGE_SIZE;
	return result;
}

/* Merges consecutive leaves into one mapping, for paging_walk()'s callback. */
struct gatherer {
	struct mapping run;
	paging_visit_fn *visit;
	void *context;
};

static bool continues(const struct mapping *run, const struct mapping *next)
{
	return next->start == run->start + run->size && next->frame == run->frame + run->size &&
	       next->page_size == run->page_size &&
	       next->attributes.access == run->attributes.access &&
	       next->attributes.cache == run->attributes.cache;
}

static enum mm_status gather_leaves(void *context, const struct visit *visit)
{
	struct gatherer *gatherer = context;
	struct mapping leaf;

	for (unsigned i = 0; i < visit->count; i++) {
		if (!describe_leaf(visit, i, &leaf))
			continue;
		if (continues(&gatherer->run, &leaf)) {
			gatherer->run.size += leaf.size;
			continue;
		}
		if (gatherer->run.size && !gatherer->visit(gatherer->context, &gatherer->run))
			return MM_DENIED;
		gatherer->run = leaf;
	}
	return MM_OK;
}

void paging_walk(struct page_table *table, virt_addr start, uint64_t size, paging_visit_fn *visit,
		 void *context)
{
	struct gatherer gatherer = { .visit = visit, .context = context };
	struct walker walker = { .enter = gather_leaves, .context = &gatherer };

	paging_check_range(table, start, size);
	spin_lock(&table->lock);
	if (paging_run_walker(table, start, size, &walker) == MM_OK && gatherer.run.size)
		visit(context, &gatherer.run);
	spin_unlock(&table->lock);
}
