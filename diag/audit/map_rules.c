/* The audit's rules for the memory map, and for the cache types that the MTRRs give it. */
#include "diag/audit/rules.h"

#include "lib/sort.h"

#define COMMON_LOADER_LIMIT 128
#define FIRST_VENDOR_TYPE 0x70000000

/* An MTRR mask with holes can change the type at every page, so limit the runs checked. */
#define MAX_MTRR_RUNS 4096

static const char *name_of(const struct mem_descriptor *descriptor)
{
	const char *name = uefi_type_name(descriptor->type);

	return name ? name : "unknown";
}

static void check_attributes(struct audit *audit, const struct mem_descriptor *descriptor,
			     struct phys_range range)
{
	bool is_runtime =
		descriptor->type == UEFI_RUNTIME_CODE || descriptor->type == UEFI_RUNTIME_DATA;

	if (uefi_type_is_usable(descriptor->type) && !(descriptor->attributes & UEFI_ATTR_WB))
		audit_report(audit, RULE_MAP_RAM_NOT_WB, range,
			     "%s memory lacks the write-back attribute", name_of(descriptor));
	if (is_runtime && !(descriptor->attributes & UEFI_ATTR_RUNTIME))
		audit_report(audit, RULE_MAP_RUNTIME_ATTRIBUTE, range,
			     "%s lacks the runtime attribute", name_of(descriptor));
}

static void check_entry(struct audit *audit, const struct audited_map *subject,
			const struct mem_descriptor *descriptor)
{
	unsigned bits =
		subject->address_bits ? subject->address_bits : highest_bit(PHYS_ADDRESS_LIMIT);
	struct phys_range range;

	if (!mem_descriptor_range(descriptor, &range)) {
		if (descriptor->pages)
			audit_report(audit, RULE_MAP_WRAPS,
				     (struct phys_range){ descriptor->start, PHYS_ADDR_MAX },
				     "an entry of %#lx pages runs past the last address",
				     descriptor->pages);
		return;
	}
	if (!is_aligned(range.start, PAGE_SIZE))
		audit_report(audit, RULE_MAP_UNALIGNED, range, "an entry does not start on a page");
	if (descriptor->type >= UEFI_TYPE_COUNT)
		audit_report(audit,
			     descriptor->type >= FIRST_VENDOR_TYPE ? RULE_MAP_VENDOR_TYPE
								   : RULE_MAP_UNKNOWN_TYPE,
			     range, "an entry has type %#x", descriptor->type);
	if (range.end > BIT(bits))
		audit_report(audit,
			     uefi_type_is_usable(descriptor->type) ? RULE_MAP_RAM_PAST_WIDTH
								   : RULE_MAP_PAST_WIDTH,
			     range, "%s memory lies beyond %u address bits", name_of(descriptor),
			     bits);
	if (!subject->is_e820)
		check_attributes(audit, descriptor, range);
}

static bool starts_before(const void *a, const void *b)
{
	return ((const struct mem_descriptor *)a)->start <
	       ((const struct mem_descriptor *)b)->start;
}

/*
 * Goes through the entries by address, and compares each with two earlier ones: the usable entry
 * and the non-usable entry that end highest.
 */
static void check_overlaps(struct audit *audit, struct audited_map *subject)
{
	struct {
		struct phys_range range;
		const char *name;
	} furthest[2] = { 0 };

	sort_array(subject->descriptors, subject->count, sizeof *subject->descriptors,
		   starts_before);
	for (const struct mem_descriptor *d = subject->descriptors;
	     d < subject->descriptors + subject->count; d++) {
		bool usable = uefi_type_is_usable(d->type);
		struct phys_range range;

		if (!mem_descriptor_range(d, &range))
			continue;
		for (int other_usable = 0; other_usable < 2; other_usable++)
			if (ranges_overlap(furthest[other_usable].range, range))
				audit_report(audit,
					     usable || other_usable ? RULE_MAP_OVERLAP
								    : RULE_MAP_RESERVED_OVERLAP,
					     range_intersect(furthest[other_usable].range, range),
					     "%s overlaps %s", name_of(d),
					     furthest[other_usable].name);
		if (range.end > furthest[usable].range.end) {
			furthest[usable].range = range;
			furthest[usable].name = name_of(d);
		}
	}
}

void audit_map(struct audit *audit, struct audited_map *subject)
{
	size_t empty = 0;
	bool has_low_page = false;

	for (const struct mem_descriptor *d = subject->descriptors;
	     d < subject->descriptors + subject->count; d++) {
		struct phys_range range;

		check_entry(audit, subject, d);
		empty += !d->pages;
		has_low_page |=
			d->type == UEFI_CONVENTIONAL && mem_descriptor_range(d, &range) &&
			ranges_overlap(range, (struct phys_range){ PAGE_SIZE, LOW_MEMORY_END });
	}
	check_overlaps(audit, subject);
	if (empty)
		audit_report(audit, RULE_MAP_EMPTY, NO_ADDRESSES, "entries with no pages: %zu",
			     empty);
	if (subject->count > COMMON_LOADER_LIMIT)
		audit_report(audit, RULE_MAP_LONG, NO_ADDRESSES, "the map has %zu entries",
			     subject->count);
	if (!has_low_page)
		audit_report(audit, RULE_MAP_NO_LOW_PAGE,
			     (struct phys_range){ PAGE_SIZE, LOW_MEMORY_END },
			     "no page below 1 MiB is free");
}

static void check_run(struct audit *audit, enum mem_kind kind, struct phys_range range,
		      struct mtrr_run run)
{
	if (run.undefined)
		audit_report(audit, RULE_CACHE_UNDEFINED, range,
			     "MTRRs of types that cannot combine overlap");
	else if (kind <= MEM_LOW && run.type != CACHE_WB)
		audit_report(audit, RULE_CACHE_RAM_NOT_WB, range, "the MTRRs make RAM %s",
			     cache_type_name(run.type));
	else if (kind == MEM_MMIO && run.type == CACHE_WB)
		audit_report(audit, RULE_CACHE_MMIO_WB, range, "the MTRRs make MMIO write-back");
}

static void check_span(struct audit *audit, const struct mtrr_state *mtrrs, enum mem_kind kind,
		       struct phys_range rest)
{
	for (int runs = 0; range_size(rest) && runs < MAX_MTRR_RUNS; runs++) {
		struct mtrr_run run = mtrr_run_at(mtrrs, rest);

		check_run(audit, kind, (struct phys_range){ rest.start, run.end }, run);
		rest.start = run.end;
	}
}

/*
 * Adjacent RAM regions are checked as one. Gaps in the map are checked too, because conflicting
 * MTRRs are undefined at any address.
 */
void audit_caching(struct audit *audit, const struct memmap *map, const struct mtrr_state *mtrrs)
{
	phys_addr covered = 0;

	for (size_t i = 0; i < map->count; i++) {
		struct mem_region span = map->regions[i];

		while (span.kind <= MEM_LOW && i + 1 < map->count &&
		       map->regions[i + 1].kind <= MEM_LOW &&
		       map->regions[i + 1].range.start == span.range.end)
			span.range.end = map->regions[++i].range.end;
		check_span(audit, mtrrs, MEM_RESERVED,
			   (struct phys_range){ covered, span.range.start });
		check_span(audit, mtrrs, span.kind, span.range);
		covered = span.range.end;
	}
	check_span(audit, mtrrs, MEM_RESERVED,
		   (struct phys_range){ covered, max_u64(covered, mtrr_span(mtrrs)) });
}

void audit_lost_to_mtrrs(struct audit *audit, uint64_t bytes)
{
	TEXT_BUFFER(size, 24);

	text_put_size(&size, bytes);
	if (bytes)
		audit_report(audit, RULE_CACHE_RAM_LOST, NO_ADDRESSES,
			     "the MTRRs do not cover all RAM, so Linux gave up %s", size.data);
}

void audit_cpu_caching(struct audit *audit, unsigned cpu, bool mtrrs_differ, uint64_t pat,
		       uint64_t boot_pat)
{
	if (mtrrs_differ)
		audit_report(audit, RULE_CACHE_MTRRS_DIFFER, NO_ADDRESSES,
			     "CPU %u had other MTRRs than CPU 0", cpu);
	if (pat != boot_pat)
		audit_report(audit, RULE_CACHE_PATS_DIFFER, NO_ADDRESSES,
			     "CPU %u had PAT %#lx, and CPU 0 %#lx", cpu, pat, boot_pat);
}
