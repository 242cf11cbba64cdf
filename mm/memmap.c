/* Classifies UEFI memory descriptors, and resolves their overlaps with a sweep over their edges. */
#include "mm/memmap.h"

#include "lib/sort.h"

static const struct {
	const char *name;
	enum mem_kind kind;
} uefi_types[UEFI_TYPE_COUNT] = {
	[UEFI_RESERVED] = { "Reserved", MEM_RESERVED },
	[UEFI_LOADER_CODE] = { "LoaderCode", MEM_LOADER },
	[UEFI_LOADER_DATA] = { "LoaderData", MEM_LOADER },
	[UEFI_BOOT_CODE] = { "BS_Code", MEM_BOOT_SERVICES },
	[UEFI_BOOT_DATA] = { "BS_Data", MEM_BOOT_SERVICES },
	[UEFI_RUNTIME_CODE] = { "RT_Code", MEM_RUNTIME },
	[UEFI_RUNTIME_DATA] = { "RT_Data", MEM_RUNTIME },
	[UEFI_CONVENTIONAL] = { "Available", MEM_FREE },
	[UEFI_UNUSABLE] = { "Unusable", MEM_BAD },
	[UEFI_ACPI_RECLAIM] = { "ACPI_Recl", MEM_ACPI_TABLES },
	[UEFI_ACPI_NVS] = { "ACPI_NVS", MEM_ACPI_NVS },
	[UEFI_MMIO] = { "MMIO", MEM_MMIO },
	[UEFI_MMIO_PORT] = { "MMIO_Port", MEM_MMIO },
	[UEFI_PAL_CODE] = { "PalCode", MEM_RESERVED },
	[UEFI_PERSISTENT] = { "Persistent", MEM_PERSISTENT },
	[UEFI_UNACCEPTED] = { "Unaccepted", MEM_UNACCEPTED },
};

/* Where a descriptor begins (step 1) or ends (step -1). */
struct edge {
	phys_addr address;
	enum mem_kind kind;
	int step;
};

const char *uefi_type_name(uint32_t type)
{
	return type < UEFI_TYPE_COUNT ? uefi_types[type].name : NULL;
}

bool uefi_type_is_usable(uint32_t type)
{
	return type < UEFI_TYPE_COUNT && mem_kind_is_allocatable(uefi_types[type].kind);
}

const char *mem_kind_name(enum mem_kind kind)
{
	static const char *const names[MEM_KIND_COUNT] = {
		[MEM_FREE] = "free",
		[MEM_LOADER] = "loader",
		[MEM_BOOT_SERVICES] = "boot services",
		[MEM_LOW] = "first MiB",
		[MEM_SPECIAL] = "special RAM",
		[MEM_ACPI_TABLES] = "ACPI tables",
		[MEM_RUNTIME] = "runtime",
		[MEM_ACPI_NVS] = "ACPI NVS",
		[MEM_RESERVED] = "reserved",
		[MEM_MMIO] = "MMIO",
		[MEM_UNACCEPTED] = "unaccepted",
		[MEM_PERSISTENT] = "persistent",
		[MEM_BAD] = "bad",
	};

	return names[kind];
}

bool mem_descriptor_range(const struct mem_descriptor *descriptor, struct phys_range *range)
{
	if (!descriptor->pages || descriptor->pages > ~descriptor->start >> PAGE_SHIFT)
		return false;
	range->start = descriptor->start;
	range->end = descriptor->start + descriptor->pages * PAGE_SIZE;
	return true;
}

uint64_t mem_descriptors_usable_bytes(const struct mem_descriptor *descriptors, size_t count)
{
	struct phys_range range;
	uint64_t total = 0;

	for (size_t i = 0; i < count; i++)
		if (uefi_type_is_usable(descriptors[i].type) &&
		    mem_descriptor_range(&descriptors[i], &range))
			total += range_size(range);
	return total;
}

/*
 * The type decides before the attributes, which only list capabilities: MMIO may claim write-back.
 */
static enum mem_kind kind_of(const struct mem_descriptor *descriptor)
{
	uint64_t attributes = descriptor->attributes;

	if (descriptor->type >= UEFI_TYPE_COUNT)
		return MEM_RESERVED;
	if (!uefi_type_is_usable(descriptor->type))
		return uefi_types[descriptor->type].kind;
	if (attributes & UEFI_ATTR_NON_VOLATILE)
		return MEM_PERSISTENT;
	if (attributes & UEFI_ATTR_RUNTIME)
		return MEM_RUNTIME;
	if (attributes & UEFI_ATTR_SPECIFIC_PURPOSE || !(attributes & UEFI_ATTR_WB))
		return MEM_SPECIAL;
	return uefi_types[descriptor->type].kind;
}

/* Writes the descriptor's two page-aligned edges and returns 2, or returns 0 if it is dropped. */
static size_t add_edges(struct edge *edges, const struct mem_descriptor *descriptor)
{
	enum mem_kind kind = kind_of(descriptor);
	struct phys_range range;

	if (!mem_descriptor_range(descriptor, &range))
		return 0;
	range = range_intersect(range, (struct phys_range){ 0, PHYS_ADDRESS_LIMIT });
	if (!range_size(range))
		return 0;
	if (mem_kind_is_allocatable(kind))
		range = (struct phys_range){ align_up(range.start, PAGE_SIZE),
					     align_down(range.end, PAGE_SIZE) };
	else
		range = (struct phys_range){ align_down(range.start, PAGE_SIZE),
					     align_up(range.end, PAGE_SIZE) };
	if (range.start >= range.end)
		return 0;
	edges[0] = (struct edge){ range.start, kind, 1 };
	edges[1] = (struct edge){ range.end, kind, -1 };
	return 2;
}

static bool edge_is_before(const void *a, const void *b)
{
	return ((const struct edge *)a)->address < ((const struct edge *)b)->address;
}

static void append(struct memmap *map, struct phys_range range, enum mem_kind kind)
{
	struct mem_region *next = &map->regions[map->count];

	if (mem_kind_is_allocatable(kind) && range.start < LOW_MEMORY_END)
		kind = MEM_LOW;
	if (map->count && next[-1].kind == kind && next[-1].range.end == range.start) {
		next[-1].range.end = range.end;
		return;
	}
	*next = (struct mem_region){ range, kind };
	map->count++;
}

/* Two edges per descriptor, and one that splits regions at the end of low memory. */
static size_t most_edges(size_t descriptor_count)
{
	return 2 * descriptor_count + 1;
}

size_t memmap_storage_size(size_t descriptor_count)
{
	return most_edges(descriptor_count) * (sizeof(struct mem_region) + sizeof(struct edge));
}

/* Sweeps the edges upward, counting the descriptors of each kind that cover the sweep line. */
struct memmap memmap_build(const struct mem_descriptor *descriptors, size_t count, void *storage)
{
	struct memmap map = { .regions = storage };
	struct edge *edges = (struct edge *)(map.regions + most_edges(count));
	long covering[MEM_KIND_COUNT] = { 0 };
	size_t edge_count = 0;

	edges[edge_count++] = (struct edge){ LOW_MEMORY_END, MEM_LOW, 0 };
	for (size_t i = 0; i < count; i++)
		edge_count += add_edges(edges + edge_count, &descriptors[i]);
	sort_array(edges, edge_count, sizeof *edges, edge_is_before);

	for (size_t i = 0; i + 1 < edge_count; i++) {
		struct phys_range range = { edges[i].address, edges[i + 1].address };
		int safest = MEM_KIND_COUNT - 1;

		covering[edges[i].kind] += edges[i].step;
		while (safest >= 0 && !covering[safest])
			safest--;
		if (safest >= 0 && range_size(range))
			append(&map, range, safest);
	}
	return map;
}

const struct mem_region *memmap_find(const struct memmap *map, phys_addr address)
{
	for (size_t low = 0, high = map->count; low < high;) {
		size_t middle = (low + high) / 2;

		if (address < map->regions[middle].range.start)
			high = middle;
		else if (address >= map->regions[middle].range.end)
			low = middle + 1;
		else
			return &map->regions[middle];
	}
	return NULL;
}

uint64_t memmap_bytes(const struct memmap *map, enum mem_kind kind)
{
	uint64_t total = 0;

	for (size_t i = 0; i < map->count; i++)
		if (map->regions[i].kind == kind)
			total += range_size(map->regions[i].range);
	return total;
}

size_t memmap_allocatable(const struct memmap *map, struct phys_range *ranges)
{
	size_t count = 0;

	for (const struct mem_region *r = map->regions; r < map->regions + map->count; r++) {
		if (!mem_kind_is_allocatable(r->kind))
			continue;
		if (count && ranges[count - 1].end == r->range.start)
			ranges[count - 1].end = r->range.end;
		else
			ranges[count++] = r->range;
	}
	return count;
}
