/* Scales the memory map to the width of a bar, and gives each kind of memory its colour. */
#include "kernel/ui/picture.h"

#include "kernel/machine/machine.h"
#include "kernel/machine/memory.h"

/* A reserved region can be far larger than the RAM, so it is drawn as at most 1/40 of the RAM. */
#define MAX_RESERVED_SHARE 40

enum { KEY_FREE, KEY_BOOT, KEY_LOADER, KEY_FIRMWARE, KEY_OTHER, KEY_BAD };

const struct picture_key picture_legend[] = {
	[KEY_FREE] = { "free", 0x3fbf7f },
	[KEY_BOOT] = { "boot", 0x3f9fdf },
	[KEY_LOADER] = { "Memkeel", 0xe0c050 },
	[KEY_FIRMWARE] = { "firmware", 0xa080e0 },
	[KEY_OTHER] = { "reserved", 0x8890a0 },
	[KEY_BAD] = { "bad", 0xff2828 },
	{ 0 },
};

static uint32_t colour_of(enum mem_kind kind)
{
	static const uint8_t keys[MEM_KIND_COUNT] = {
		KEY_FREE,     KEY_LOADER,   KEY_BOOT,	  KEY_OTHER, KEY_OTHER,
		KEY_FIRMWARE, KEY_FIRMWARE, KEY_FIRMWARE, KEY_OTHER, KEY_OTHER,
		KEY_OTHER,    KEY_OTHER,    KEY_BAD,
	};

	return picture_legend[keys[kind]].colour;
}

/* How much of the bar the region's part below `address` takes, in pages. */
static uint64_t weight(const struct mem_region *region, phys_addr address, uint64_t usable_bytes)
{
	uint64_t bytes =
		range_size(range_intersect(region->range, (struct phys_range){ 0, address }));

	if (region->kind > MEM_ACPI_NVS)
		bytes = region->kind == MEM_MMIO
				? 0
				: min_u64(bytes, usable_bytes / MAX_RESERVED_SHARE);
	return bytes / PAGE_SIZE;
}

/* Maps rising addresses to places on the bar, in one walk over the regions. */
struct axis {
	const struct mem_region *region;
	uint64_t below, total, usable_bytes;
	unsigned width;
};

static unsigned place(struct axis *axis, phys_addr address)
{
	while (axis->region + 1 < machine.map.regions + machine.map.count &&
	       axis->region->range.end <= address)
		axis->below += weight(axis->region++, PHYS_ADDR_MAX, axis->usable_bytes);
	return (axis->below + weight(axis->region, address, axis->usable_bytes)) * axis->width /
	       max_u64(axis->total, 1);
}

static void paint_bad(struct axis axis, picture_brush *brush, void *context)
{
	unsigned least = axis.width / 300 + 2, painted = 0;

	for (size_t i = 0; i < bad_memory.count; i++) {
		unsigned from =
			min_u64(place(&axis, bad_memory.ranges[i].start), axis.width - least);
		unsigned to = place(&axis, bad_memory.ranges[i].end);

		if (max_u64(to, from + 1) <= painted)
			continue;
		painted = max_u64(to, from + least);
		brush(context, from, painted, colour_of(MEM_BAD), LAYER_BAD);
	}
}

void picture_paint(unsigned width, struct phys_range tested, picture_brush *brush, void *context)
{
	const struct mem_region *end = machine.map.regions + machine.map.count;
	struct axis start = { .region = machine.map.regions,
			      .usable_bytes = machine_usable_bytes(),
			      .width = width };

	for (const struct mem_region *r = machine.map.regions; r < end; r++)
		start.total += weight(r, PHYS_ADDR_MAX, start.usable_bytes);
	struct axis axis = start;

	for (const struct mem_region *r = machine.map.regions; r < end; r++) {
		struct phys_range part = range_intersect(r->range, tested);
		bool is_tested = range_size(part) && mem_kind_is_allocatable(r->kind) &&
				 (r->kind != MEM_BOOT_SERVICES || machine.boot->options.reclaim);
		unsigned from = place(&axis, r->range.start);
		unsigned tested_from = is_tested ? place(&axis, part.start) : 0;
		unsigned tested_to = is_tested ? place(&axis, part.end) : 0,
			 to = place(&axis, r->range.end);

		if (from < to)
			brush(context, from, to, colour_of(r->kind), LAYER_TYPE);
		if (tested_from < tested_to)
			brush(context, tested_from, tested_to, colour_of(r->kind), LAYER_TESTED);
	}
	paint_bad(start, brush, context);
}
