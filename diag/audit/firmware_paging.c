/* Walks the firmware's page tables, and adds up the memory that has each unsafe permission. */
#include "diag/audit/firmware_paging.h"

struct walk {
	struct firmware_paging *survey;
	const struct memmap *map;
	virt_addr stack;
};

static void add_exposure(struct exposure *exposure, struct phys_range range)
{
	if (!exposure->bytes)
		exposure->first = range;
	exposure->bytes += range_size(range);
}

static bool survey_mapping(void *context, const struct mapping *mapping)
{
	const struct walk *walk = context;
	struct firmware_paging *survey = walk->survey;
	struct phys_range frames = { mapping->frame, mapping->frame + mapping->size };
	uint64_t to_stack = align_down(walk->stack, PAGE_SIZE) - mapping->start;

	if (!mapping->start)
		add_exposure(&survey->page_zero, (struct phys_range){ 0, PAGE_SIZE });
	if (!(mapping->attributes.access & PAGE_EXECUTE))
		return true;
	if (mapping->attributes.access & PAGE_WRITE)
		add_exposure(&survey->writable_code, frames);
	if (to_stack < mapping->size)
		add_exposure(&survey->executable_stack,
			     (struct phys_range){ frames.start + to_stack,
						  frames.start + to_stack + PAGE_SIZE });
	for (size_t i = 0; i < walk->map->count; i++) {
		const struct mem_region *region = &walk->map->regions[i];

		if (region->kind == MEM_FREE)
			add_exposure(&survey->executable_free,
				     range_intersect(region->range, frames));
		else if (region->kind == MEM_MMIO)
			add_exposure(&survey->executable_mmio,
				     range_intersect(region->range, frames));
	}
	return true;
}

void firmware_paging_survey(struct firmware_paging *survey, struct page_table *table,
			    const struct memmap *map, virt_addr stack)
{
	/* UEFI identity-maps memory, so the upper half of the address space is empty. */
	paging_walk(table, 0, page_size_at(table->format.levels) / 2, survey_mapping,
		    &(struct walk){ survey, map, stack });
}
