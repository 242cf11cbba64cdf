#include "lib/range_set.h"
#include "mm/memmap.h"
#include "tests/unit/support/test.h"

#define RAM(kind, at, count)                                                                \
	{                                                                                   \
		.type = (kind), .start = (at), .pages = (count), .attributes = UEFI_ATTR_WB \
	}

static uint64_t storage[32768];

static void assert_region(const struct mem_region *region, uint64_t start, uint64_t end,
			  enum mem_kind kind)
{
	assert_int_equal(region->range.start, start);
	assert_int_equal(region->range.end, end);
	assert_int_equal(region->kind, kind);
}

/*
 * 0       1M         2M   3M         4M
 * [------------ free -----------------)
 *                    [NVS-)
 */
TEST(the_safer_type_wins_and_the_first_mib_is_apart)
{
	const struct mem_descriptor dirty[] = {
		RAM(UEFI_ACPI_NVS, 2 * MIB, 256),
		RAM(UEFI_CONVENTIONAL, 0, 1024),
		RAM(UEFI_RESERVED, 0, 0),
		RAM(UEFI_RESERVED, -PAGE_SIZE, 2),
	};
	struct memmap map = memmap_build(dirty, ARRAY_SIZE(dirty), storage);

	assert_int_equal(map.count, 4);
	assert_region(&map.regions[0], 0, MIB, MEM_LOW);
	assert_region(&map.regions[1], MIB, 2 * MIB, MEM_FREE);
	assert_region(&map.regions[2], 2 * MIB, 3 * MIB, MEM_ACPI_NVS);
	assert_region(&map.regions[3], 3 * MIB, 4 * MIB, MEM_FREE);
}

TEST(only_plain_ram_is_allocatable)
{
	const struct mem_descriptor special[] = {
		RAM(UEFI_PERSISTENT, GIB, 1),
		RAM(UEFI_UNACCEPTED, 2 * GIB, 1),
		RAM(0x70000001, 3 * GIB, 1),
		RAM(UEFI_MMIO, 4 * GIB, 1),
		{ UEFI_CONVENTIONAL, 0, 5 * GIB, 0, 1, UEFI_ATTR_WB | UEFI_ATTR_SPECIFIC_PURPOSE },
		{ UEFI_CONVENTIONAL, 0, 6 * GIB, 0, 1, UEFI_ATTR_WB | UEFI_ATTR_NON_VOLATILE },
		{ UEFI_CONVENTIONAL, 0, 7 * GIB, 0, 1, 1 },
		RAM(UEFI_BOOT_DATA, 8 * GIB + 1, 3),
	};
	struct memmap map = memmap_build(special, ARRAY_SIZE(special), storage);
	struct phys_range ranges[ARRAY_SIZE(special)];

	assert_int_equal(memmap_allocatable(&map, ranges), 1);
	assert_int_equal(ranges[0].start, 8 * GIB + PAGE_SIZE);
	assert_int_equal(ranges[0].end, 8 * GIB + 3 * PAGE_SIZE);
}

TEST(random_maps_agree_with_a_page_by_page_model)
{
	static const struct {
		uint32_t type;
		int kind;
	} kinds[] = { { 7, MEM_FREE },
		      { 4, MEM_BOOT_SERVICES },
		      { 9, MEM_ACPI_TABLES },
		      { 0, MEM_RESERVED } };
	uint64_t seed = 1;

	for (int round = 0; round < 300; round++) {
		struct mem_descriptor descriptors[600];
		size_t count = random_below(&seed, ARRAY_SIZE(descriptors));
		int model[2048];

		memset(model, 0xff, sizeof model);
		for (size_t i = 0; i < count; i++) {
			size_t first = random_below(&seed, 2000), pages = random_below(&seed, 20),
			       pick = random_below(&seed, 4);

			descriptors[i] = (struct mem_descriptor)RAM(kinds[pick].type,
								    MIB + first * PAGE_SIZE, pages);
			for (size_t page = first; page < first + pages; page++)
				model[page] = model[page] > kinds[pick].kind ? model[page]
									     : kinds[pick].kind;
		}
		void *exact = malloc(memmap_storage_size(count));
		struct memmap map = memmap_build(descriptors, count, exact);

		for (size_t page = 0; page < ARRAY_SIZE(model); page++) {
			const struct mem_region *region = memmap_find(&map, MIB + page * PAGE_SIZE);

			assert_int_equal(region ? (int)region->kind : -1, model[page]);
		}
		free(exact);
	}
}

TEST(a_range_set_is_exact_until_full_and_then_loses_nothing)
{
	for (size_t capacity = 8; capacity <= 1024; capacity *= 128) {
		struct phys_range ranges[1024];
		struct range_set set = { .ranges = ranges, .capacity = capacity };
		bool model[1000] = { 0 };
		uint64_t seed = capacity;

		for (int i = 0; i < 200; i++) {
			size_t first = random_below(&seed, 995),
			       end = first + random_below(&seed, 5);

			range_set_add(&set,
				      (struct phys_range){ first * PAGE_SIZE, end * PAGE_SIZE });
			memset(model + first, true, end - first);
			assert_true(set.count <= capacity);
		}
		for (size_t page = 0; page < ARRAY_SIZE(model); page++) {
			struct phys_range one = { page * PAGE_SIZE, (page + 1) * PAGE_SIZE };
			bool inside = range_set_bytes(&set, one);

			assert_true(capacity == 8 ? inside || !model[page] : inside == model[page]);
			assert_int_equal(range_size(range_set_first_outside(&set, one)),
					 inside ? 0 : PAGE_SIZE);
		}
	}
}
