/* The commands about virtual memory and caching: `pagemap`, `translate` and `pat`. */
#include "arch/x86_64/caching.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "kernel/machine/machine.h"
#include "kernel/shell/commands.h"
#include "mm/vmem.h"

static bool take_first(void *first, const struct mapping *mapping)
{
	*(struct mapping *)first = *mapping;
	return false;
}

/*
 * Advances `mapping`, which starts zeroed, to the kernel's next mapping. False after the last. Each
 * call is a walk of its own, so that the table is not locked during output.
 */
static bool next_mapping(struct mapping *mapping)
{
	virt_addr from = max_u64(mapping->start + mapping->size, KERNEL_HALF_START);

	mapping->size = 0;
	paging_walk(vmem_table(), from, -(uint64_t)from, take_first, mapping);
	return mapping->size;
}

static const char *access_name(unsigned access)
{
	static const char *const names[] = { "r--", "rw-", "r-x", "rwx" };

	return names[access & (PAGE_WRITE | PAGE_EXECUTE)];
}

bool command_pagemap(void)
{
	struct mapping mapping = { 0 };

	EMIT_HEADING("Virtual            Physical               Size  Pages Access Type");
	while (next_mapping(&mapping))
		EMIT("mapping", TONE_PLAIN,
		     "{start:18} {physical:16} {_size:10} {page_size:6} {access:-6} {cache}",
		     HEX("start", mapping.start), HEX("end", mapping.start + mapping.size),
		     HEX("physical", mapping.frame), BYTES("_size", mapping.size),
		     BYTES("page_size", mapping.page_size),
		     TEXT("access", access_name(mapping.attributes.access)),
		     TEXT("cache", cache_type_name(mapping.attributes.cache)));
	return true;
}

bool command_translate(struct slice arguments)
{
	static const char *const tables[] = { "PT", "PD", "PDPT", "PML4" };
	uint64_t address;

	if (!slice_to_number(arguments, &address))
		return record_error(
			"translate needs an address such as 0xffffffff80000000, not '%.*s'",
			SLICE_ARGS(arguments));
	struct translation found = paging_translate(vmem_table(), address);

	if (!found.step_count)
		return record_error("%#lx is not a canonical address", address);
	for (unsigned i = 0; i < found.step_count; i++)
		EMIT("page_entry", TONE_PLAIN, "{table:-4} [{index:3}] {entry:18}",
		     TEXT("table", tables[found.steps[i].level]),
		     COUNT("level", found.steps[i].level + 1), COUNT("index", found.steps[i].index),
		     HEX("entry", found.steps[i].entry));
	if (!found.mapped) {
		EMIT("translate", TONE_WARNING, "{address} is not mapped", HEX("address", address),
		     FLAG("mapped", false));
		return true;
	}
	EMIT("translate", TONE_PLAIN,
	     "{address} is physical {physical}: {page_size} page, {access}, {cache}",
	     HEX("address", address), FLAG("mapped", true), HEX("physical", found.address),
	     BYTES("page_size", found.page.page_size),
	     TEXT("access", access_name(found.page.attributes.access)),
	     TEXT("cache", cache_type_name(found.page.attributes.cache)));
	return true;
}

static void show_pat(void)
{
	uint64_t pat = caching_read_pat();
	TEXT_BUFFER(types, 48);

	for (unsigned slot = 0; slot < PAT_SLOTS; slot++)
		text_printf(&types, "%s%s", slot ? " " : "",
			    cache_type_name(pat_slot_type(pat, slot)));
	EMIT("pat", TONE_PLAIN, "PAT {value:18}: {types}", HEX("value", pat),
	     TEXT("types", types.data));
}

static void show_mtrrs(const struct mtrr_state *state)
{
	EMIT("mtrrs", TONE_PLAIN,
	     "MTRRs on: {enabled}, fixed ranges on: {fixed}, default {default}, TOM2 {tom2}",
	     FLAG("enabled", state->enabled), FLAG("fixed", state->fixed_enabled),
	     TEXT("default", cache_type_name(cache_type_from_x86(state->default_type))),
	     HEX("tom2", state->tom2));
	for (struct phys_range rest = { 0, state->fixed_enabled ? MIB : 0 }; range_size(rest);) {
		struct mtrr_run run = mtrr_run_at(state, rest);

		EMIT("fixed_mtrr", TONE_PLAIN, "  fixed {start:8}-{end:8} {type}",
		     HEX("start", rest.start), HEX("end", run.end),
		     TEXT("type", cache_type_name(run.type)));
		rest.start = run.end;
	}
	for (unsigned i = 0; i < state->variable_count; i++) {
		struct mtrr_pair pair = state->variable[i];

		if (pair.mask & MTRR_VALID)
			EMIT("mtrr", TONE_PLAIN,
			     "  MTRR {index}: base {base:16} mask {mask:16} {type}",
			     COUNT("index", i), HEX("base", align_down(pair.base, PAGE_SIZE)),
			     HEX("mask", align_down(pair.mask, PAGE_SIZE)),
			     TEXT("type", cache_type_name(cache_type_from_x86(pair.base))));
	}
}

static void show_effect(struct phys_range range, enum cache_type pat, const char *use)
{
	for (struct mtrr_run run; range_size(range); range.start = run.end) {
		run = mtrr_run_at(&machine.mtrrs, range);
		EMIT("cache_range", TONE_PLAIN,
		     "{start:16}-{end:16} {pat:-4} {mtrr:-4} {effective:-9} {use}",
		     HEX("start", range.start), HEX("end", run.end),
		     TEXT("pat", cache_type_name(pat)), TEXT("mtrr", cache_type_name(run.type)),
		     TEXT("effective", cache_type_name(mtrr_combine(run.type, pat))),
		     TEXT("use", use));
	}
}

/*
 * Shows the effective cache type of RAM and devices. It skips write-back mappings outside the
 * direct map, which only map the same RAM again.
 */
static void show_effects(void)
{
	struct phys_range ram = { 0 };
	struct mapping mapping = { 0 };

	while (next_mapping(&mapping)) {
		struct phys_range frames = { mapping.frame, mapping.frame + mapping.size };
		bool is_ram = mapping.start < HEAP_START && mapping.attributes.cache == CACHE_WB;

		if (!is_ram || frames.start != ram.end) {
			show_effect(ram, CACHE_WB, "RAM");
			ram.start = ram.end = frames.start;
		}
		if (is_ram)
			ram.end = frames.end;
		else if (mapping.attributes.cache != CACHE_WB)
			show_effect(frames, mapping.attributes.cache,
				    ranges_overlap(frames,
						   framebuffer_range(&machine.boot->framebuffer))
					    ? "frame buffer"
					    : "device");
	}
}

bool command_pat(void)
{
	show_pat();
	show_mtrrs(&machine.mtrrs);
	EMIT_HEADING("Physical range                    PAT  MTRR In effect Use");
	show_effects();
	return true;
}
