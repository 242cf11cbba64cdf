#include "mm/kmalloc.h"
#include "mm/space.h"
#include "mm/vmem.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

#define BASE ((virt_addr)(2 * MIB - 4 * PAGE_SIZE))
#define PAGES 8
#define SPACES 5

/* Beyond the direct map, which on the host is no part of a page table. */
#define DEVICE ((phys_addr)BIT(46))

static void create(struct space *space)
{
	assert_int_equal(space_create(space), MM_OK);
	assert_int_equal(space_reserve(space, BASE, PAGES * PAGE_SIZE, PAGE_WRITE), MM_OK);
}

TEST(clones_writes_and_exhaustion_agree_with_a_model)
{
	struct space spaces[SPACES], clone;
	uint64_t model[SPACES][PAGES] = { 0 }, seed = 1, failures = 0;

	model_start();
	uint64_t free_at_start = model_free_frames();

	for (size_t i = 0; i < SPACES; i++)
		create(&spaces[i]);
	for (uint64_t step = 1; step <= 3000; step++) {
		size_t one = random_below(&seed, SPACES), other = random_below(&seed, SPACES),
		       page = random_below(&seed, PAGES);
		uint64_t *word;

		if (step % 8 == 0)
			model_squeeze(random_below(&seed, 2) * random_below(&seed, 6));
		if (random_below(&seed, 4)) {
			word = model_touch(&spaces[one], BASE + page * PAGE_SIZE, PAGE_WRITE);
			failures += !word;
			if (word)
				*word = model[one][page] = step;
		} else if (space_clone(&clone, &spaces[one]) == MM_OK) {
			space_destroy(&spaces[other]);
			spaces[other] = clone;
			memmove(model[other], model[one], sizeof model[one]);
		}
		model_relax();
		assert_int_equal(*model_touch(&spaces[other], BASE + page * PAGE_SIZE, PAGE_READ),
				 model[other][page]);
	}
	assert_true(failures > 20);
	for (size_t i = 0; i < SPACES; i++)
		space_destroy(&spaces[i]);
	model_assert_all_returned(free_at_start);
}

TEST(regions_have_limits)
{
	struct space space;

	model_start();
	create(&space);
	assert_int_equal(space_reserve(&space, 0, PAGE_SIZE, PAGE_READ), MM_DENIED);
	assert_int_equal(space_reserve(&space, KERNEL_HALF_START, PAGE_SIZE, PAGE_READ), MM_DENIED);
	assert_int_equal(space_reserve(&space, GIB, PAGE_SIZE, PAGE_WRITE | PAGE_EXECUTE),
			 MM_DENIED);
	assert_int_equal(space_reserve(&space, BASE - PAGE_SIZE, 2 * PAGE_SIZE, PAGE_READ),
			 MM_IN_USE);
	assert_int_equal(space_fault(&space, BASE - 1, PAGE_READ), MM_NOT_MAPPED);
	assert_int_equal(space_fault(&space, BASE, PAGE_EXECUTE), MM_DENIED);
	assert_int_equal(space_release(&space, BASE), MM_OK);
	assert_int_equal(space_fault(&space, BASE, PAGE_READ), MM_NOT_MAPPED);
	space_destroy(&space);
}

TEST(a_pinned_buffer_stays_with_its_space_and_outlives_it)
{
	struct space parent, earlier, later;
	struct space_pin pin, failed;
	uint64_t total = 0;

	model_start();
	uint64_t free_at_start = model_free_frames();

	create(&parent);
	*model_touch(&parent, BASE + 8, PAGE_WRITE) = 1;
	assert_int_equal(space_clone(&earlier, &parent), MM_OK);
	assert_int_equal(space_pin(&parent, BASE + 8, 2 * PAGE_SIZE, PAGE_WRITE, &pin), MM_OK);
	assert_int_equal(space_pin(&parent, BASE, (PAGES + 1) * PAGE_SIZE, PAGE_WRITE, &failed),
			 MM_NOT_MAPPED);
	assert_int_equal(space_clone(&later, &parent), MM_OK);
	for (size_t i = 0; i < pin.run_count; i++)
		total += range_size(pin.runs[i]);
	assert_int_equal(total, 2 * PAGE_SIZE);

	uint64_t *device = (uint64_t *)(model_ram + pin.runs[0].start);

	*device = 2;
	assert_ptr_equal(model_touch(&parent, BASE + 8, PAGE_WRITE), device);
	assert_int_equal(*model_touch(&earlier, BASE + 8, PAGE_READ), 1);
	assert_int_equal(*model_touch(&later, BASE + 8, PAGE_READ), 1);
	space_destroy(&parent);
	space_destroy(&earlier);
	space_destroy(&later);
	assert_int_equal(model_free_frames(), free_at_start - 3);
	space_unpin(&pin);
	model_assert_all_returned(free_at_start);
}

TEST(the_only_owner_of_a_frame_writes_to_it_without_a_shootdown)
{
	struct space parent, child;

	model_start();
	create(&parent);
	uint64_t *first = model_touch(&parent, BASE, PAGE_WRITE);

	assert_int_equal(space_clone(&child, &parent), MM_OK);
	size_t flushes = model_flushes;

	assert_ptr_not_equal(model_touch(&child, BASE, PAGE_WRITE), first);
	assert_int_equal(model_flushes, flushes + 1);
	assert_ptr_equal(model_touch(&parent, BASE, PAGE_WRITE), first);
	assert_int_equal(model_flushes, flushes + 1);
}

static void assert_region(struct space *space, virt_addr start, size_t pages)
{
	struct space_mapping found;

	assert_int_equal(space_describe(space, start, &found), MM_OK);
	assert_int_equal(found.start, start);
	assert_int_equal(found.size, pages * PAGE_SIZE);
}

TEST(pieces_of_a_region_join_again_but_neighbours_never_do)
{
	virt_addr neighbour = BASE + PAGES * PAGE_SIZE;
	struct space space;

	model_start();
	create(&space);
	assert_int_equal(space_reserve(&space, neighbour, PAGE_SIZE, PAGE_WRITE), MM_OK);
	assert_int_equal(space_protect(&space, BASE + PAGE_SIZE, PAGE_SIZE, PAGE_READ), MM_OK);
	assert_region(&space, BASE + 2 * PAGE_SIZE, PAGES - 2);
	assert_int_equal(space_protect(&space, BASE, (PAGES + 1) * PAGE_SIZE, PAGE_WRITE), MM_OK);
	assert_region(&space, BASE, PAGES);
	assert_int_equal(space_release(&space, BASE), MM_OK);
	assert_region(&space, neighbour, 1);
}

TEST(the_ends_of_a_region_are_unmapped_without_memory)
{
	struct space space;

	model_start();
	create(&space);
	commit_limit = committed_bytes;
	for (size_t size = 16; size <= 256; size += 16)
		while (kmalloc(size))
			;
	assert_int_equal(space_unmap(&space, BASE + 2 * PAGE_SIZE, PAGE_SIZE), MM_NO_MEMORY);
	assert_int_equal(space_unmap(&space, BASE - PAGE_SIZE, 2 * PAGE_SIZE), MM_OK);
	assert_int_equal(space_unmap(&space, BASE + 5 * PAGE_SIZE, MIB), MM_OK);
	assert_region(&space, BASE + PAGE_SIZE, 4);
}

TEST(free_ranges_end_with_the_lower_half)
{
	struct space space;
	virt_addr found;

	model_start();
	create(&space);
	assert_int_equal(space_find_free(&space, 0, PAGE_SIZE, &found), MM_OK);
	assert_int_equal(found, PAGE_SIZE);
	assert_int_equal(space_find_free(&space, 0, HALF_SIZE - 4 * MIB, &found), MM_OK);
	assert_int_equal(found, BASE + PAGES * PAGE_SIZE);
	assert_int_equal(space_find_free(&space, 0, HALF_SIZE - MIB, &found), MM_IN_USE);
	assert_int_equal(space_find_free(&space, HALF_SIZE - PAGE_SIZE, PAGE_SIZE, &found),
			 MM_IN_USE);
	assert_int_equal(space_find_free(&space, 0, -PAGE_SIZE, &found), MM_DENIED);
	assert_int_equal(space_unmap(&space, BASE + 1, PAGE_SIZE), MM_DENIED);
	assert_int_equal(space_grow(&space, 0, BASE + PAGE_SIZE), MM_DENIED);
	assert_int_equal(space_fault(&space, VIRT_ADDR_MAX, PAGE_READ), MM_NOT_MAPPED);
}

TEST(a_device_keeps_its_frames_its_cache_type_and_its_limits)
{
	struct space_mapping mapping = { BASE, 2 * PAGE_SIZE, PAGE_WRITE, PAGE_EXECUTE,
					 .offset = PAGE_SIZE };
	struct space parent, child;
	struct space_pin pin;
	void *window;

	model_start();
	uint64_t free_at_start = model_free_frames();

	assert_int_equal(space_object_create_device(BIT(52), PAGE_SIZE, CACHE_WC, &mapping.object),
			 MM_DENIED);
	assert_int_equal(
		space_object_create_device(DEVICE, 4 * PAGE_SIZE, CACHE_WC, &mapping.object),
		MM_OK);
	assert_int_equal(vmem_map(DEVICE, 1, KERNEL_DATA, &window), MM_TYPE_CONFLICT);
	assert_int_equal(space_create(&parent), MM_OK);
	assert_int_equal(space_map(&parent, &mapping, SPACE_EXACT), MM_DENIED);
	mapping.shared = true;
	assert_int_equal(space_map(&parent, &mapping, SPACE_EXACT), MM_OK);
	space_object_put(mapping.object);
	assert_int_equal(space_grow(&parent, BASE, 4 * PAGE_SIZE), MM_DENIED);
	assert_int_equal(space_grow(&parent, BASE - 2 * PAGE_SIZE, 3 * PAGE_SIZE), MM_DENIED);
	assert_int_equal(space_grow(&parent, BASE - PAGE_SIZE, 4 * PAGE_SIZE), MM_OK);
	assert_int_equal(space_protect(&parent, BASE, PAGE_SIZE, PAGE_EXECUTE), MM_DENIED);
	assert_int_equal(space_pin(&parent, BASE, 1, PAGE_READ, &pin), MM_DENIED);
	assert_int_equal(space_fault(&parent, BASE, PAGE_WRITE), MM_OK);
	assert_int_equal(space_protect(&parent, BASE, PAGE_SIZE, PAGE_NO_ACCESS), MM_OK);
	assert_int_equal(space_protect(&parent, BASE, PAGE_SIZE, PAGE_WRITE), MM_OK);
	assert_int_equal(space_clone(&child, &parent), MM_OK);
	for (int i = 0; i < 2; i++) {
		struct space *space = i ? &child : &parent;

		assert_int_equal(space_fault(space, BASE, PAGE_WRITE), MM_OK);
		struct translation found = paging_translate(&space->table, BASE);

		assert_int_equal(found.address, DEVICE + PAGE_SIZE);
		assert_int_equal(found.page.attributes.access, PAGE_WRITE | PAGE_USER);
		assert_int_equal(found.page.attributes.cache, CACHE_WC);
		space_destroy(space);
	}
	model_assert_all_returned(free_at_start);
	assert_int_equal(vmem_map(DEVICE, 1, KERNEL_DATA, &window), MM_OK);
}
