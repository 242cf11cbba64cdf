/* Regions behind a pager. */
#include "mm/space.h"
#include "mm/vmem.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

#define BASE ((virt_addr)(2 * MIB))

/* A file of one word. `meanwhile` stands for another thread, while the pager sleeps. */
static struct {
	uint64_t word, reads;
	enum mm_status status, synced;
	void (*meanwhile)(void);
	struct space space;
	struct space_object *object;
} file;

static enum mm_status sleep_in_pager(void)
{
	void (*meanwhile)(void) = file.meanwhile;

	file.meanwhile = NULL;
	if (meanwhile)
		meanwhile();
	return file.status;
}

static enum mm_status read_word(void *context, uint64_t offset, void *page)
{
	(void)context, (void)offset;
	*(uint64_t *)page = file.word;
	file.reads++;
	return sleep_in_pager();
}

static enum mm_status write_word(void *context, uint64_t offset, const void *page)
{
	(void)context, (void)offset;
	if (file.status == MM_OK)
		file.word = *(const uint64_t *)page;
	return sleep_in_pager();
}

static void close_file(void *context, enum mm_status synced)
{
	(void)context;
	assert_false(space_object_try_get(file.object));
	file.synced = synced;
	file.object = NULL;
}

static void map_file(virt_addr start)
{
	struct space_mapping mapping = { start, PAGE_SIZE, PAGE_WRITE, .shared = true,
					 file.object };

	assert_int_equal(space_map(&file.space, &mapping, SPACE_EXACT), MM_OK);
}

static uint64_t open_file(void)
{
	static const struct space_pager pager = { read_word, write_word, close_file };

	model_start();
	uint64_t free_at_start = model_free_frames();

	file = (typeof(file)){ .word = 1 };
	assert_int_equal(space_create(&file.space), MM_OK);
	assert_int_equal(space_object_create(&pager, NULL, &file.object), MM_OK);
	map_file(BASE);
	return free_at_start;
}

static void drop_file(uint64_t free_at_start)
{
	space_object_put(file.object);
	space_destroy(&file.space);
	model_assert_all_returned(free_at_start);
}

static void increment_elsewhere(void)
{
	map_file(GIB);
	++*model_touch(&file.space, GIB, PAGE_WRITE);
	assert_int_equal(space_release(&file.space, GIB), MM_OK);
}

static void increment_write_and_evict(void)
{
	increment_elsewhere();
	assert_int_equal(space_object_sync(file.object), MM_OK);
	space_object_evict(file.object);
}

TEST(a_slow_read_does_not_bring_back_old_data)
{
	uint64_t free_at_start = open_file();

	file.meanwhile = increment_write_and_evict;
	assert_int_equal(*model_touch(&file.space, BASE, PAGE_READ), 2);
	drop_file(free_at_start);
}

static void keep_writing(void)
{
	assert_int_equal(space_object_sync(file.object), MM_OK);
	file.meanwhile = file.reads < 10 ? keep_writing : NULL;
}

TEST(a_read_gets_through_while_other_pages_are_written)
{
	uint64_t free_at_start = open_file();
	struct space_mapping other = {
		GIB, PAGE_SIZE, PAGE_WRITE, .shared = true, file.object, MIB
	};

	assert_int_equal(space_map(&file.space, &other, SPACE_EXACT), MM_OK);
	assert_non_null(model_touch(&file.space, GIB, PAGE_WRITE));
	file.meanwhile = keep_writing;
	assert_non_null(model_touch(&file.space, BASE, PAGE_READ));
	assert_int_equal(file.reads, 2);
	file.meanwhile = NULL;
	drop_file(free_at_start);
}

/* As a pager whose own allocations call a reclaim hook. */
static void keep_evicting(void)
{
	space_object_evict(file.object);
	assert_in_range(file.reads, 0, 1000);
	file.meanwhile = keep_evicting;
}

TEST(a_pin_reads_each_page_once_under_pressure_or_fails)
{
	uint64_t free_at_start = open_file();
	struct space_pin pin;

	assert_int_equal(space_grow(&file.space, BASE, 100 * PAGE_SIZE), MM_OK);
	file.meanwhile = keep_evicting;
	model_squeeze(50);
	assert_int_equal(space_pin(&file.space, BASE, 100 * PAGE_SIZE, PAGE_READ, &pin),
			 MM_NO_MEMORY);
	assert_int_equal(model_free_frames(), 50);
	model_relax();
	file.reads = 0;
	assert_int_equal(space_pin(&file.space, BASE, 100 * PAGE_SIZE, PAGE_READ, &pin), MM_OK);
	assert_int_equal(file.reads, 100);
	space_unpin(&pin);
	drop_file(free_at_start);
}

TEST(a_pin_loads_all_its_regions_in_one_go)
{
	uint64_t free_at_start = open_file();
	struct space_pin pin;

	for (size_t i = 1; i < 100; i++) {
		struct space_mapping mapping = { BASE + i * PAGE_SIZE, PAGE_SIZE, .shared = true,
						 file.object, 2 * i * PAGE_SIZE };

		assert_int_equal(space_map(&file.space, &mapping, SPACE_EXACT), MM_OK);
	}
	size_t flushes = model_flushes;

	assert_int_equal(space_pin(&file.space, BASE, 100 * PAGE_SIZE, PAGE_READ, &pin), MM_OK);
	assert_int_equal(model_flushes, flushes);
	space_unpin(&pin);
	drop_file(free_at_start);
}

TEST(shedding_frees_a_files_pages_but_not_copies_or_pinned_ones)
{
	uint64_t free_at_start = open_file();
	struct space_mapping copy = { GIB, 8 * PAGE_SIZE, PAGE_WRITE, .object = file.object, MIB };
	struct space_pin pin;

	assert_int_equal(space_map(&file.space, &copy, SPACE_EXACT), MM_OK);
	for (size_t i = 0; i < 8; i++)
		assert_non_null(model_touch(&file.space, GIB + i * PAGE_SIZE, i % 4 >= 2));
	assert_int_equal(space_pin(&file.space, BASE, 8, PAGE_READ, &pin), MM_OK);
	space_shed_file_pages(&file.space);
	assert_int_equal(space_object_evict(file.object), 8);
	assert_true(paging_translate(&file.space.table, BASE).mapped);
	for (size_t i = 0; i < 8; i++)
		assert_int_equal(paging_translate(&file.space.table, GIB + i * PAGE_SIZE).mapped,
				 i % 4 >= 2);
	space_unpin(&pin);
	drop_file(free_at_start);
}

TEST(a_write_through_a_pin_reaches_a_file_that_was_closed)
{
	uint64_t free_at_start = open_file();
	struct space_pin pin;

	assert_int_equal(space_pin(&file.space, BASE, 8, PAGE_WRITE, &pin), MM_OK);
	space_object_put(file.object);
	space_destroy(&file.space);
	assert_true(file.object && space_object_try_get(file.object));
	space_object_put(file.object);
	*(uint64_t *)(model_ram + pin.runs[0].start) = 7;
	space_unpin(&pin);
	assert_int_equal(file.word, 7);
	model_assert_all_returned(free_at_start);
}

TEST(a_change_during_a_write_is_written_next_time)
{
	uint64_t free_at_start = open_file();

	increment_elsewhere();
	file.meanwhile = increment_elsewhere;
	assert_int_equal(space_object_sync(file.object), MM_OK);
	assert_int_equal(space_object_evict(file.object), 0);
	assert_int_equal(space_object_sync(file.object), MM_OK);
	assert_int_equal(file.word, 3);
	drop_file(free_at_start);
}

TEST(a_pinned_page_stays_changed_after_it_is_unmapped)
{
	uint64_t free_at_start = open_file();
	struct space_pin pin;

	assert_int_equal(space_pin(&file.space, BASE, 8, PAGE_WRITE, &pin), MM_OK);
	assert_int_equal(space_release(&file.space, BASE), MM_OK);
	assert_int_equal(space_object_sync(file.object), MM_OK);
	*(uint64_t *)(model_ram + pin.runs[0].start) = 7;
	space_unpin(&pin);
	drop_file(free_at_start);
	assert_int_equal(file.word, 7);
}

static void unmap_and_close(void)
{
	assert_int_equal(space_release(&file.space, BASE), MM_OK);
	space_object_put(file.object);
	assert_non_null(file.object);
}

TEST(a_region_may_go_while_its_pager_sleeps)
{
	uint64_t free_at_start = open_file();

	file.meanwhile = unmap_and_close;
	assert_int_equal(space_fault(&file.space, BASE, PAGE_READ), MM_NOT_MAPPED);
	assert_null(file.object);
	space_destroy(&file.space);
	model_assert_all_returned(free_at_start);
}

TEST(a_pagers_errors_are_passed_on_and_lose_no_change)
{
	uint64_t free_at_start = open_file();

	file.status = MM_DENIED;
	assert_int_equal(space_fault(&file.space, BASE, PAGE_READ), MM_DENIED);
	file.status = MM_OK;
	increment_elsewhere();
	file.status = MM_DENIED;
	assert_int_equal(space_object_sync(file.object), MM_DENIED);
	assert_int_equal(space_object_evict(file.object), 0);
	assert_int_equal(*model_touch(&file.space, BASE, PAGE_READ), 2);
	drop_file(free_at_start);
	assert_int_equal(file.synced, MM_DENIED);
}
