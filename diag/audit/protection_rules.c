/* The audit's rules on how the firmware protects its own memory, before and after the OS starts. */
#include "diag/audit/rules.h"

/* The firmware may have split or joined runtime entries since it made the table. */
static bool is_runtime_memory(const struct memmap *map, struct phys_range range)
{
	const struct mem_region *region = memmap_find(map, range.start);

	return region && region->kind == MEM_RUNTIME && range.end <= region->range.end;
}

void audit_attributes_table(struct audit *audit, const struct memmap *map,
			    const struct mem_descriptor *entries, size_t count)
{
	phys_addr previous_end = 0;

	if (!count)
		audit_report(audit, RULE_MAT_ABSENT, NO_ADDRESSES,
			     "there is no usable Memory Attributes Table");
	for (size_t i = 0; i < count; i++) {
		struct phys_range range = { entries[i].start, entries[i].start };

		if (!mem_descriptor_range(&entries[i], &range) || !is_runtime_memory(map, range))
			audit_report(audit, RULE_MAT_OUTSIDE_RUNTIME, range,
				     "entry %zu is not runtime memory", i);
		if (range.start < previous_end)
			audit_report(audit, RULE_MAT_UNSORTED, range,
				     "entry %zu starts before entry %zu ends", i, i - 1);
		if (!(entries[i].attributes & (UEFI_ATTR_READ_ONLY | UEFI_ATTR_EXECUTE_PROTECT)))
			audit_report(audit, RULE_MAT_WRITABLE_CODE, range,
				     "entry %zu is writable and executable", i);
		previous_end = range.end;
	}
}

static void check_exposure(struct audit *audit, enum audit_rule rule, struct exposure exposure,
			   const char *what)
{
	TEXT_BUFFER(more, 60);

	if (exposure.bytes > range_size(exposure.first)) {
		text_printf(&more, ": ");
		text_put_size(&more, exposure.bytes);
		text_printf(&more, " in all; the first part");
	}
	if (exposure.bytes)
		audit_report(audit, rule, exposure.first, "the firmware maps %s%s", what,
			     more.data);
}

void audit_firmware_paging(struct audit *audit, const struct firmware_paging *survey)
{
	check_exposure(audit, RULE_PAGING_WRITABLE_CODE, survey->writable_code,
		       "memory as writable and executable");
	check_exposure(audit, RULE_PAGING_PAGE_ZERO, survey->page_zero, "page 0");
	check_exposure(audit, RULE_PAGING_STACK, survey->executable_stack,
		       "its stack as executable");
	check_exposure(audit, RULE_PAGING_FREE, survey->executable_free,
		       "free memory as executable");
	check_exposure(audit, RULE_PAGING_MMIO, survey->executable_mmio, "MMIO as executable");
	if (!survey->has_attribute_protocol)
		audit_report(audit, RULE_PAGING_NO_PROTOCOL, NO_ADDRESSES,
			     "there is no Memory Attribute Protocol");
}
