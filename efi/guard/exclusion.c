/*
 * Range arithmetic for the guard: fits the bad pages into few enough ranges for an OS's memory map,
 * and rewrites UEFI descriptors to show them as unusable.
 */
#include "efi/guard/exclusion.h"

#include "lib/range_cover.h"
#include "lib/sort.h"
#include "lib/string.h"

/*
 * Where GRUB starts Linux without its EFI stub, it writes the map into the 128 e820 entries of
 * boot_params, and on past their end. With the stub, Linux keeps 128, and 3 for each NUMA node
 * that it was built for.
 */
#define E820_ENTRIES 128
#define E820_SPARE_ENTRIES 12 /* for the runtime and ACPI memory that loaders allocate */
#define LEAST_RANGE_LIMIT 8

/* Contiguous RAM for the other CPUs' start-up code, and for a kernel and its RAM disk. */
#define LOW_RUN_BYTES (64 * KIB)
#define KERNEL_RUN_BYTES (256 * MIB)
#define LEAST_SHARE_OF_RUN 8 /* a small machine must keep an eighth of its longest run */

static bool starts_before(const void *a, const void *b)
{
	return ((const struct phys_range *)a)->start < ((const struct phys_range *)b)->start;
}

struct range_set exclusion_merge(struct phys_range *ranges, size_t count)
{
	struct range_set set = { .ranges = ranges, .capacity = count + EXCLUSION_MERGING_ROOM };

	sort_array(ranges, count, sizeof *ranges, starts_before);
	for (size_t i = 0; i < count; i++)
		range_set_add(&set, ranges[i]);
	return set;
}

static uint32_t e820_class(const struct mem_descriptor *descriptor)
{
	return uefi_type_is_usable(descriptor->type) ? UEFI_CONVENTIONAL : descriptor->type;
}

/* Whether e820 would merge the descriptor with one that ends where it starts. */
static bool continues_another(const struct mem_descriptor *descriptors, size_t count,
			      const struct mem_descriptor *descriptor)
{
	for (const struct mem_descriptor *other = descriptors; other < descriptors + count; other++)
		if (other->pages && other->start + other->pages * PAGE_SIZE == descriptor->start &&
		    e820_class(other) == e820_class(descriptor))
			return true;
	return false;
}

size_t exclusion_range_limit(const struct mem_descriptor *descriptors, size_t count)
{
	size_t used = E820_SPARE_ENTRIES;

	for (size_t i = 0; i < count; i++)
		used += !continues_another(descriptors, count, &descriptors[i]);
	/* A range takes an entry, and cuts another in two. */
	return max_u64((E820_ENTRIES - min_u64(used, E820_ENTRIES)) / 2, LEAST_RANGE_LIMIT);
}

static bool is_ram(const struct mem_region *region)
{
	return region->kind <= MEM_SPECIAL;
}

static void add_ram_within(struct range_set *set, const struct memmap *map, struct phys_range range)
{
	for (size_t i = 0; i < map->count && map->regions[i].range.start < range.end; i++)
		if (is_ram(&map->regions[i]))
			range_set_add(set, range_intersect(map->regions[i].range, range));
}

size_t exclusion_storage_count(const struct range_set *listed, const struct memmap *map)
{
	return 2 * (listed->count + map->count + 2);
}

struct exclusion_plan exclusion_plan(const struct range_set *listed, const struct memmap *map,
				     size_t limit, struct phys_range *storage)
{
	size_t capacity = exclusion_storage_count(listed, map) / 2;
	struct range_set bad = { .ranges = storage + capacity, .capacity = capacity };
	struct range_set pages = { .ranges = storage, .capacity = capacity };

	for (size_t i = 0; i < listed->count; i++)
		add_ram_within(&bad, map, listed->ranges[i]);
	struct range_cover cover = range_cover_of(&bad, limit);

	for (struct phys_range range; range_size(range = range_cover_next(&cover));)
		add_ram_within(&pages, map, range);
	return (struct exclusion_plan){ pages, range_set_bytes(&bad, ALL_ADDRESSES), bad.count,
					limit };
}

/* The size of the longest contiguous RAM in `zone` that lies outside `taken`. */
static uint64_t longest_run(const struct range_set *taken, const struct memmap *map,
			    struct phys_range zone)
{
	struct phys_range run = { 0 };
	uint64_t longest = 0;

	for (size_t i = 0; i < map->count; i++) {
		struct phys_range rest = range_intersect(map->regions[i].range, zone), part;

		while (is_ram(&map->regions[i]) &&
		       range_size(part = range_set_first_outside(taken, rest))) {
			run.start = run.end == part.start ? run.start : part.start;
			rest.start = run.end = part.end;
			longest = max_u64(longest, range_size(run));
		}
	}
	return longest;
}

static bool leaves_run(const struct range_set *pages, const struct memmap *map,
		       struct phys_range zone, uint64_t bytes)
{
	uint64_t before = longest_run(&(struct range_set){ 0 }, map, zone);

	return longest_run(pages, map, zone) >= min_u64(bytes, before / LEAST_SHARE_OF_RUN);
}

bool exclusion_leaves_room(const struct range_set *pages, const struct memmap *map)
{
	return leaves_run(pages, map, (struct phys_range){ 0, LOW_MEMORY_END }, LOW_RUN_BYTES) &&
	       leaves_run(pages, map, (struct phys_range){ LOW_MEMORY_END, 4 * GIB },
			  KERNEL_RUN_BYTES);
}

struct phys_range exclusion_first_unexcludable(const struct memmap *map, struct phys_range within,
					       const struct mem_region **region)
{
	*region = NULL;
	for (const struct mem_region *r = map->regions;
	     r < map->regions + map->count && range_size(within); r++) {
		if (r->range.end <= within.start)
			continue;
		if (r->range.start > within.start)
			return (struct phys_range){ within.start,
						    min_u64(within.end, r->range.start) };
		if (!is_ram(r) && r->kind != MEM_BAD) {
			*region = r;
			return range_intersect(r->range, within);
		}
		within.start = min_u64(within.end, r->range.end);
	}
	return within;
}

struct phys_range exclusion_usable_range(const struct mem_descriptor *descriptor)
{
	struct phys_range range;

	return uefi_type_is_usable(descriptor->type) && is_aligned(descriptor->start, PAGE_SIZE) &&
			       mem_descriptor_range(descriptor, &range)
		       ? range
		       : (struct phys_range){ 0 };
}

/* Takes the first part off `rest` that lies all in the set or all outside it. */
static struct phys_range take_piece(const struct range_set *pages, struct phys_range *rest,
				    bool *is_inside)
{
	struct phys_range piece = range_set_first_inside(pages, *rest);

	*is_inside = range_size(piece) && piece.start == rest->start;
	if (!*is_inside)
		piece = range_set_first_outside(pages, *rest);
	rest->start = piece.end;
	return piece;
}

/* A caller's buffer need not be aligned. */
static struct mem_descriptor descriptor_at(const void *bytes)
{
	struct mem_descriptor descriptor;

	memcpy(&descriptor, bytes, sizeof descriptor);
	return descriptor;
}

static size_t count_pieces(const struct range_set *pages, const void *bytes)
{
	struct mem_descriptor descriptor = descriptor_at(bytes);
	struct phys_range rest = exclusion_usable_range(&descriptor);
	size_t count = 0;

	for (bool is_inside; range_size(rest); count++)
		take_piece(pages, &rest, &is_inside);
	return max_u64(count, 1);
}

/* Each piece keeps the attributes, and whatever the firmware has after the known fields. */
static void write_pieces(const struct range_set *pages, char *out, const char *in, size_t stride)
{
	const struct mem_descriptor whole = descriptor_at(in);
	struct phys_range rest = exclusion_usable_range(&whole);

	memmove(out, in, stride);
	for (char *at = out; range_size(rest); at += stride) {
		bool is_inside;
		struct phys_range range = take_piece(pages, &rest, &is_inside);
		struct mem_descriptor piece = whole;

		piece.type = is_inside ? UEFI_UNUSABLE : whole.type;
		piece.start = range.start;
		piece.pages = range_size(range) / PAGE_SIZE;
		memmove(at, out, stride);
		memcpy(at, &piece, sizeof piece);
	}
}

size_t exclusion_overlay(const struct range_set *pages, void *descriptors, size_t count,
			 size_t capacity, size_t stride)
{
	char *bytes = descriptors;
	size_t total = 0;

	for (size_t i = 0; i < count; i++)
		total += count_pieces(pages, bytes + i * stride);
	/* Work backwards, so that no descriptor is overwritten before it is read. */
	for (size_t at = total; total <= capacity && count--;) {
		at -= count_pieces(pages, bytes + count * stride);
		write_pieces(pages, bytes + at * stride, bytes + count * stride, stride);
	}
	return total;
}
