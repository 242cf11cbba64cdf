#include "arch/x86_64/memory_type.h"
#include "mm/map_elf.h"
#include "mm/vmem.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

/* Across the end of a root entry. */
#define BASE ((virt_addr)(512 * GIB - GIB))
#define PAGES (2 * GIB / PAGE_SIZE)

struct model_page {
	uint64_t frame; /* 0: not mapped */
	struct page_attributes attributes;
};

static struct page_table table;
static struct model_page model[PAGES];
static long tables_until_failure = -1, flushes, live_tables;

static phys_addr alloc_table(struct page_table *owner)
{
	phys_addr frame = tables_until_failure-- ? vmem_alloc_table(owner) : 0;

	live_tables += frame != 0;
	if (frame)
		memset(model_ram + frame, 0xff, PAGE_SIZE);
	return frame;
}

static void free_table(struct page_table *owner, phys_addr frame)
{
	live_tables--;
	vmem_free_table(owner, frame);
}

static void flush(struct page_table *owner, virt_addr start, uint64_t size)
{
	(void)owner, (void)start, (void)size;
	flushes++;
}

static void start(unsigned largest_leaf_level)
{
	static const struct paging_ops ops = { alloc_table, free_table, flush };

	model_start();
	live_tables = 0;
	tables_until_failure = -1;
	memset(model, 0, sizeof model);
	paging_init(&table, (struct pte_format){ 4, largest_leaf_level, true, PAT_MEMKEEL },
		    (uintptr_t)model_ram, &ops);
}

static bool compare_mapping(void *pages, const struct mapping *mapping)
{
	const struct model_page *page = &model[(mapping->start - BASE) / PAGE_SIZE];

	for (uint64_t at = 0; at < mapping->size; at += PAGE_SIZE, page++)
		if (page->frame != mapping->frame + at ||
		    page->attributes.access != mapping->attributes.access ||
		    page->attributes.cache != mapping->attributes.cache)
			fail_msg("%#lx differs from the model", mapping->start + at);
	*(uint64_t *)pages += mapping->size / PAGE_SIZE;
	return true;
}

static void assert_like_model(uint64_t mapped_pages)
{
	uint64_t pages = 0;

	paging_walk(&table, 0, HALF_SIZE, compare_mapping, &pages);
	assert_int_equal(pages, mapped_pages);
	assert_int_equal(table.table_count, live_tables);
}

/* Mostly at or near the boundary of a large page. */
static uint64_t pick_page(uint64_t *seed)
{
	uint64_t page =
		align_down(random_below(seed, PAGES + PAGES / 2), BIT(9 * random_below(seed, 3)));

	return min_u64(page + (random_below(seed, 3) ? 0 : random_below(seed, 3)), PAGES);
}

enum operation { MAP, UNMAP, PROTECT };

static enum mm_status operate(enum operation operation, uint64_t first, uint64_t end,
			      struct model_page as)
{
	virt_addr address = BASE + first * PAGE_SIZE;
	uint64_t size = (end - first) * PAGE_SIZE;

	if (operation == MAP)
		return paging_map(&table, address, as.frame, size, as.attributes);
	return operation == UNMAP ? paging_unmap(&table, address, size, NULL, NULL)
				  : paging_protect(&table, address, size, as.attributes);
}

TEST(random_operations_agree_with_a_model_and_failures_change_nothing)
{
	uint64_t seed = 1, mapped = 0, failures = 0;

	start(2);
	for (int step = 0; step < 400; step++) {
		uint64_t a = pick_page(&seed), b = pick_page(&seed), first = min_u64(a, b),
			 end = max_u64(a, b);
		bool misaligned = !random_below(&seed, 4), overlaps = false;
		struct model_page as = { TIB + (first + misaligned) * PAGE_SIZE,
					 { random_below(&seed, 8) | (step % 5 ? 0 : PAGE_NO_ACCESS),
					   random_below(&seed, 6) } };
		enum operation operation = random_below(&seed, 3);
		enum mm_status status;

		if (operation == MAP && misaligned)
			end = min_u64(end, first + 1500);
		for (long allowed = 0, before = live_tables;; allowed++, failures++) {
			tables_until_failure = allowed;
			status = operate(operation, first, end, as);
			if (status != MM_NO_MEMORY)
				break;
			assert_int_equal(live_tables, before);
			assert_like_model(mapped);
		}
		for (uint64_t page = first; page < end && operation == MAP; page++)
			overlaps |= model[page].frame != 0;
		assert_int_equal(status, overlaps ? MM_IN_USE : MM_OK);
		for (uint64_t page = first; page < end && !overlaps;
		     page++, as.frame += PAGE_SIZE) {
			mapped += (operation == MAP) - (operation == UNMAP && model[page].frame);
			model[page].frame = operation == PROTECT ? model[page].frame
								 : as.frame * (operation == MAP);
			model[page].attributes = as.attributes;
		}
		assert_like_model(mapped);
	}
	assert_true(failures > 100);
	assert_int_equal(operate(UNMAP, 0, PAGES, model[0]), MM_OK);
	assert_int_equal(live_tables, 1);
}

TEST(pages_are_as_large_as_the_cpu_allows)
{
	for (unsigned level = 0; level <= 2; level++) {
		start(level);
		assert_int_equal(paging_map(&table, GIB, GIB, GIB + PAGE_SIZE, KERNEL_DATA), MM_OK);
		assert_int_equal(paging_translate(&table, GIB + 5).page.page_size,
				 page_size_at(level));
		assert_int_equal(paging_translate(&table, 2 * GIB + 5).address, 2 * GIB + 5);
		assert_false(paging_translate(&table, 2 * GIB + PAGE_SIZE).mapped);
	}
}

TEST(entries_have_the_bits_that_the_cpu_expects)
{
	start(2);
	paging_map(&table, 0, 0x5000, PAGE_SIZE, (struct page_attributes){ PAGE_READ, CACHE_WT });
	paging_map(&table, GIB, 4 * MIB, 2 * MIB,
		   (struct page_attributes){ PAGE_EXECUTE | PAGE_USER, CACHE_WP });
	assert_int_equal(paging_translate(&table, 0).steps[3].entry, 0x80000000000050b9);
	assert_int_equal(paging_translate(&table, GIB).steps[2].entry, 0x4010ad);
	assert_int_equal(paging_translate(&table, BIT(50)).step_count, 0);
	assert_panics(paging_map(&table, 1, 0, PAGE_SIZE, KERNEL_DATA), "unaligned");
}

/* Some CPUs load speculatively through an absent entry. */
TEST(a_page_without_access_names_no_frame_of_ram)
{
	start(2);
	assert_int_equal(paging_map(&table, BASE, GIB, 4 * MIB,
				    (struct page_attributes){ PAGE_NO_ACCESS, CACHE_WP }),
			 MM_OK);
	assert_int_equal(paging_unmap(&table, BASE, PAGE_SIZE, NULL, NULL), MM_OK);
	for (uint64_t at = PAGE_SIZE; at < 4 * MIB; at += PAGE_SIZE) {
		struct translation found = paging_translate(&table, BASE + at);
		pte_t leaf = found.steps[found.step_count - 1].entry;

		assert_int_equal(found.address, GIB + at);
		assert_int_equal(found.page.attributes.cache, CACHE_WP);
		assert_true(!(leaf & 1) && leaf % BIT(46) >= BIT(45));
	}
}

TEST(frames_that_no_entry_can_hold_are_refused)
{
	start(1);
	assert_int_equal(paging_map(&table, BASE, BIT(52) + 4 * MIB, PAGE_SIZE, KERNEL_DATA),
			 MM_DENIED);
	assert_int_equal(paging_map(&table, BASE, BIT(52) - PAGE_SIZE, 2 * PAGE_SIZE, KERNEL_DATA),
			 MM_DENIED);
	assert_int_equal(paging_map(&table, BASE, BIT(52) - PAGE_SIZE, PAGE_SIZE, KERNEL_DATA),
			 MM_OK);
}

TEST(five_levels_let_users_reach_all_of_the_lower_half)
{
	start(1);
	table.format.levels = 5;
	paging_map(&table, BIT(55), 0, PAGE_SIZE, (struct page_attributes){ PAGE_USER, CACHE_WB });
	assert_int_equal(paging_translate(&table, BIT(55)).page.attributes.access, PAGE_USER);
}

static void release_after_flush(void *released, phys_addr frame, uint64_t size)
{
	(void)frame;
	assert_int_equal(flushes, 1);
	*(uint64_t *)released += size;
}

TEST(unmapping_flushes_once_and_only_then_frees)
{
	uint64_t released = 0;

	start(0);
	paging_map(&table, MIB, GIB, 8 * MIB, KERNEL_DATA);
	flushes = 0;
	paging_unmap(&table, 0, GIB, release_after_flush, &released);
	assert_int_equal(released, 8 * MIB);
	assert_int_equal(flushes, 1);
}

TEST(segments_keep_their_own_permissions)
{
	struct elf_image image = { .base = ELF_LOWEST_ADDRESS,
				   .segment_count = 3,
				   .segments = { { 0, 0x1800, .executable = true },
						 { 0x1800, 0x1000, .writable = true },
						 { .offset = 0x4000, .size = 1 } } };
	static const int expected[] = { PAGE_EXECUTE, PAGE_EXECUTE | PAGE_WRITE, PAGE_WRITE, -1,
					PAGE_READ };

	start(2);
	assert_int_equal(map_elf_image(&table, &image, GIB, 0), MM_OK);
	for (size_t page = 0; page < ARRAY_SIZE(expected); page++) {
		struct translation found = paging_translate(&table, image.base + page * PAGE_SIZE);

		assert_int_equal(found.mapped ? (int)found.page.attributes.access : -1,
				 expected[page]);
	}
}

TEST(a_frame_cannot_have_two_windows_of_different_types)
{
	struct page_attributes combining = { PAGE_WRITE, CACHE_WC };
	void *second;

	model_start();
	/* There is no direct map in the upper half here, so aim past where it would be. */
	void *device = vmem_map_device(HALF_SIZE / 2, 2 * PAGE_SIZE);

	assert_int_equal(vmem_map(HALF_SIZE / 2 + PAGE_SIZE, 1, combining, &second),
			 MM_TYPE_CONFLICT);
	vmem_free(device);
	assert_int_equal(vmem_map(HALF_SIZE / 2 + PAGE_SIZE, 1, combining, &second), MM_OK);
}
