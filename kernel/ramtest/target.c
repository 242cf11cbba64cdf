/* Turns free frames into the engine's extents, after a search for aliases of the memory in use. */
#include "kernel/ramtest/target.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/same_cell.h"
#include "diag/ramtest/engine/alias.h"
#include "kernel/machine/machine.h"
#include "kernel/machine/memory.h"
#include "lib/sort.h"
#include "mm/kmalloc.h"

/* Allocating the lists may itself split a free run or two. */
#define SPARE_EXTENTS 16

/*
 * Frames that stay allocated because they are bad. retire() never lets this set fill, so it
 * is never coarsened.
 */
static struct phys_range retired_ranges[2 * RAM_LOG_RANGES];
static struct range_set retired = { retired_ranges, 0, ARRAY_SIZE(retired_ranges), 0 };

/* What one search for aliases has found. */
struct twins {
	struct range_set pages;
	struct phys_range storage[RAM_LOG_RANGES];
	void (*report)(struct ram_error error);
};

static struct phys_range range_of(const struct ram_extent *extent)
{
	return (struct phys_range){ virt_to_phys(extent->start),
				    virt_to_phys(extent->start + extent->count) };
}

uint32_t ram_target_node(const struct ram_extent *extent)
{
	struct phys_range range = range_of(extent);

	return acpi_node_of_memory(&machine.acpi, &range);
}

/*
 * Returns the lowest run of frames to test in `rest`, cut to one NUMA node, or an empty range.
 * `is_free` says whether the run is free or retired.
 */
static struct phys_range next_run(struct phys_range rest, bool *is_free)
{
	struct phys_range allowed, run = { 0 };

	for (; !range_size(run) &&
	       range_size(allowed = range_set_first_outside(&loader_memory, rest));
	     rest.start = allowed.end) {
		struct phys_range bad = range_set_first_inside(&retired, allowed);

		run = frame_find_free(&frame_pool,
				      (struct phys_range){ allowed.start, range_size(bad)
										  ? bad.start
										  : allowed.end });
		*is_free = range_size(run);
		if (!*is_free)
			run = bad;
	}
	acpi_node_of_memory(&machine.acpi, &run);
	return run;
}

/* Before the extents are numbered, `first` holds the node. */
static bool extent_is_before(const void *a, const void *b)
{
	const struct ram_extent *left = a, *right = b;

	return left->first != right->first ? left->first < right->first
					   : left->start < right->start;
}

/* Sorts the extents by node and address, and numbers their cache lines consecutively. */
static void number_extents(struct ram_target *target)
{
	for (size_t i = 0; i < target->count; i++)
		target->extents[i].first = ram_target_node(&target->extents[i]);
	sort_array(target->extents, target->count, sizeof *target->extents, extent_is_before);
	for (size_t i = 0; i < target->count; i++) {
		target->extents[i].first = target->claim.swept / CACHE_LINE;
		target->claim.swept += target->extents[i].count * CACHE_LINE;
	}
}

static size_t count_runs(struct phys_range rest)
{
	size_t count = 0;
	bool is_free;

	for (struct phys_range run; range_size(run = next_run(rest, &is_free));
	     rest.start = run.end)
		count++;
	return count;
}

static struct phys_range allocator_part_of(const struct mem_region *region)
{
	bool is_ours = region->kind == MEM_FREE || region->kind == MEM_LOADER ||
		       (region->kind == MEM_BOOT_SERVICES && machine.boot->options.reclaim);
	uint64_t reach = min_u64(DIRECT_MAP_SIZE, BIT(cpu_features.address_bits));

	return range_intersect(region->range, (struct phys_range){ 0, is_ours ? reach : 0 });
}

/*
 * Splits the allocator's RAM for the alias search. What can be tested within `range` goes into
 * `spare`, and all that cannot be tested into `in_use`.
 */
static void classify_memory(struct phys_range range, struct range_set *in_use,
			    struct range_set *spare)
{
	for (const struct mem_region *region = machine.map.regions;
	     region < machine.map.regions + machine.map.count; region++) {
		struct phys_range rest = allocator_part_of(region), run;
		bool is_free;

		for (; range_size(run = next_run(rest, &is_free)); rest.start = run.end) {
			range_set_add(in_use, (struct phys_range){ rest.start, run.start });
			range_set_add(spare, range_intersect(run, range));
		}
		range_set_add(in_use, rest);
	}
}

static bool probe(void *twins, phys_addr in_use, phys_addr spare)
{
	bool interrupts = interrupts_disable();
	bool is_same = is_same_cell(phys_to_virt(in_use), phys_to_virt(spare));

	(void)twins;
	interrupts_restore(interrupts);
	return is_same;
}

static void retire(struct phys_range range)
{
	if (retired.count + 1 < retired.capacity)
		range_set_add(&retired, range);
}

/* Retires the spare page of an aliased pair, and reports an error at each of the two addresses. */
static void note_alias(void *context, phys_addr in_use, phys_addr spare)
{
	struct twins *twins = context;
	phys_addr start = align_down(spare, PAGE_SIZE);
	struct phys_range page = { start, start + PAGE_SIZE };
	uint64_t word = *(const uint64_t *)phys_to_virt(in_use);

	range_set_add(&twins->pages, page);
	if (frame_claim(mm_frame_cpu(), start, 1) == MM_OK)
		retire(page);
	twins->report((struct ram_error){ spare, word, word ^ SAME_CELL_BIT, .twin = in_use });
	twins->report((struct ram_error){ in_use, word, word ^ SAME_CELL_BIT, .twin = spare });
}

static void add_extent(struct ram_target *target, struct phys_range run, bool is_free)
{
	if (!is_free ||
	    frame_claim(mm_frame_cpu(), run.start, range_size(run) / PAGE_SIZE) == MM_OK)
		target->extents[target->count++] =
			(struct ram_extent){ phys_to_virt(run.start), 0,
					     range_size(run) / CACHE_LINE };
}

static void claim_all_but(struct ram_target *target, const struct range_set *twins, size_t capacity)
{
	struct phys_range rest = target->claim.range, part, run;
	bool is_free = false;

	for (; range_size(part = range_set_first_outside(twins, rest)); rest.start = part.end)
		for (; target->count < capacity && range_size(run = next_run(part, &is_free));
		     part.start = run.end)
			add_extent(target, run, is_free);
}

bool ram_target_claim(struct ram_target *target, struct phys_range range,
		      void (*report_alias)(struct ram_error error))
{
	static struct twins twins;

	memory_trim();
	size_t runs = count_runs(ALL_ADDRESSES) + machine.map.count + SPARE_EXTENTS;
	size_t capacity = runs + ARRAY_SIZE(twins.storage);
	struct phys_range *ranges = kcalloc(2 * runs, sizeof *ranges);

	*target = (struct ram_target){
		.claim = { range, .by_loader = range_set_bytes(&loader_memory, range) },
		.extents = ranges ? kcalloc(capacity, sizeof *target->extents) : NULL,
	};
	if (!target->extents) {
		kfree(ranges);
		return false;
	}
	struct range_set in_use = { ranges, 0, runs, 0 }, spare = { ranges + runs, 0, runs, 0 };

	frame_cpu_drain(mm_frame_cpu());
	classify_memory(range, &in_use, &spare);
	twins.pages = RANGE_SET_OVER(twins.storage);
	twins.report = report_alias;
	alias_search(&(struct alias_search){ &in_use, &spare, probe, note_alias, &twins });
	for (size_t i = 0; i < spare.count; i++)
		target->claim.twins += range_set_bytes(&twins.pages, spare.ranges[i]);
	claim_all_but(target, &twins.pages, capacity);
	number_extents(target);
	kfree(ranges);
	return true;
}

void ram_target_release(struct ram_target *target)
{
	for (size_t i = 0; i < target->count; i++) {
		struct phys_range rest = range_of(&target->extents[i]);

		while (range_size(rest)) {
			struct phys_range bad = range_set_first_inside(&bad_memory, rest);

			if (!range_size(bad))
				bad.start = bad.end = rest.end;
			frame_free_run(mm_frame_cpu(), rest.start,
				       (bad.start - rest.start) / PAGE_SIZE);
			retire(bad);
			rest.start = bad.end;
		}
	}
	kfree(target->extents);
}

void ram_target_note_bad(struct ram_log *log)
{
	spin_lock(&log->lock);
	for (size_t i = 0; i < log->bad.count; i++)
		range_set_add(&bad_memory, log->bad.ranges[i]);
	spin_unlock(&log->lock);
}
