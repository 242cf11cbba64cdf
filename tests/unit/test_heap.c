#include "mm/heap_debug.h"
#include "mm/kmalloc.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

struct block {
	uint8_t *bytes;
	size_t size;
	uint8_t fill;
};

static void assert_filled(const uint8_t *bytes, size_t size, uint8_t fill)
{
	assert_true(!size || (bytes[0] == fill && !memcmp(bytes, bytes + 1, size - 1)));
}

/* Returns how many allocations failed. */
static size_t churn(uint64_t seed, int steps)
{
	struct block blocks[300] = { 0 };
	size_t failures = 0;

	for (int step = 0; step < steps; step++) {
		struct block *block = &blocks[random_below(&seed, ARRAY_SIZE(blocks))];
		size_t size = random_below(&seed, BIT(random_below(&seed, 19))),
		       alignment = BIT(random_below(&seed, 18));
		uint64_t choice = random_below(&seed, 4);
		uint8_t *bytes;

		assert_filled(block->bytes, block->size, block->fill);
		if (choice) {
			kfree(block->bytes);
			*block = (struct block){ 0 };
		}
		if (choice <= 1)
			bytes = krealloc(block->bytes, size);
		else
			bytes = choice == 2 ? kcalloc(size, 1) : kmalloc_aligned(size, alignment);
		failures += !bytes;
		if (!bytes)
			continue;
		assert_filled(bytes, choice == 2 ? size : min_u64(size, block->size), block->fill);
		assert_true(
			is_aligned((uintptr_t)bytes, choice == 3 ? alignment : HEAP_MIN_ALIGNMENT));
		assert_true(heap_usable_size(mm_heap_cpu(), bytes) >= size);
		*block = (struct block){ memset(bytes, step & 0xff, size), size, step };
	}
	assert_null(kmalloc_check());
	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
		kfree(blocks[i].bytes);
	kmalloc_trim();
	assert_int_equal(committed_bytes, 0);
	return failures;
}

// NOLINTBEGIN(clang-analyzer-unix.Malloc): the mistakes are what is tested
TEST(random_operations_keep_every_block_and_give_all_back)
{
	model_start();
	assert_int_equal(churn(1, 60000), 0);
}

TEST(a_failure_at_any_commit_loses_nothing)
{
	long point = 0;

	do {
		model_start();
		commits_until_failure = point++;
		churn(2, 300);
	} while (commits_until_failure < 0);
	assert_true(point > 50);
}

TEST(exhaustion_and_overflow_return_null)
{
	model_start();
	char *block = memcpy(kmalloc(5), "kept", 5);

	assert_null(kmalloc(2 * GIB));
	assert_null(kmalloc(SIZE_MAX));
	assert_null(kcalloc(BIT(32), BIT(32)));
	assert_null(kmalloc_aligned(8, 24));
	assert_null(kmalloc_aligned(8, BIT(63)));
	assert_null(krealloc(block, SIZE_MAX - 8));
	assert_string_equal(block, "kept");
}

/* As a program's unwritten bytes do, when realloc moves them. */
TEST(what_a_released_slab_left_behind_is_harmless_as_data)
{
	static uint8_t *blocks[3000];
	static uint8_t leftovers[ARRAY_SIZE(blocks)][16];
	uint64_t seed = 3;

	for (int round = 0; round < 20; round++) {
		size_t size = 16 + random_below(&seed, 200);

		model_start();
		for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
			blocks[i] = kmalloc(size);
		for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
			kfree(blocks[i]);
			memcpy(leftovers[i], blocks[i], sizeof leftovers[i]);
		}
		kmalloc_trim();
		for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
			blocks[i] = memcpy(kmalloc(size), leftovers[i], sizeof leftovers[i]);
		for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
			kfree(blocks[i]);
		assert_null(kmalloc_check());
	}
}

static bool refuse_large(void *start, size_t size)
{
	(void)start;
	committed_bytes += size < 16 * MIB ? size : 0;
	return size < 16 * MIB;
}

static void count_decommit(void *start, size_t size)
{
	(void)start;
	committed_bytes -= size;
}

static struct heap_pages pages_over(size_t size)
{
	static char range[64 * MIB] ALIGNED(PAGE_SIZE);
	struct heap_pages pages;

	committed_bytes = 0;
	heap_pages_init(&pages, range, size, 0,
			(struct heap_backend){ refuse_large, count_decommit, false });
	return pages;
}

TEST(a_failed_allocation_keeps_no_side_tables)
{
	struct heap_pages pages = pages_over(64 * MIB);

	assert_null(heap_pages_alloc(&pages, 50 * MIB / PAGE_SIZE, PAGE_SIZE, RUN_LARGE, NULL));
	assert_int_equal(committed_bytes, 0);
}

TEST(a_full_heap_finds_its_one_fit_behind_many_misfits)
{
	struct heap_pages pages = pages_over(4 * MIB);

	while (heap_pages_alloc(&pages, 1, PAGE_SIZE, RUN_LARGE, NULL))
		;
	heap_pages_free(&pages, pages.base, RUN_LARGE);
	for (size_t page = 3; page < 100; page += 2)
		heap_pages_free(&pages, pages.base + page * PAGE_SIZE, RUN_LARGE);
	assert_ptr_equal(heap_pages_alloc(&pages, 1, 2 * PAGE_SIZE, RUN_LARGE, NULL), pages.base);
}

TEST(free_pages_go_back_without_a_trim)
{
	static void *blocks[20000];

	model_start();
	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
		blocks[i] = kmalloc(1000);
	assert_true(committed_bytes > 19 * MIB);
	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
		kfree(blocks[i]);
	assert_true(committed_bytes < MIB);
}

TEST(bad_frees_are_named)
{
	static int outside;

	model_start();
	char *small = kmalloc(48), *kept = kmalloc(48), *large = kmalloc(100000),
	     *above = kmalloc(100000);

	assert_panics(kfree(&outside), "outside the heap");
	assert_panics(kfree(kept + 16), "no block starts there");
	assert_panics(kfree(above + PAGE_SIZE), "no block starts there");
	kfree(small);
	kfree(large);
	assert_panics(kfree(small), "double free");
	assert_panics(krealloc(small, 500), "double free");
	assert_panics(kfree(large), "double free");
	kmalloc_trim();
	assert_panics(kfree(small), "double free");
}

TEST(the_check_finds_a_write_to_a_free_object)
{
	model_start();
	char *block = kmalloc(32);

	kfree(block);
	assert_null(kmalloc_check());
	block[9] ^= 1;
	assert_contains(kmalloc_check(), "use after free");
}

TEST(a_named_cache_is_named_in_its_errors)
{
	model_start();
	struct heap_cache *cache = heap_cache_create(&model_heap, "inode", 200, 64);
	void *first = heap_cache_alloc(mm_heap_cpu(), cache),
	     *second = heap_cache_alloc(mm_heap_cpu(), cache);

	assert_true(is_aligned((uintptr_t)first | (uintptr_t)second, 64));
	heap_free(mm_heap_cpu(), first);
	assert_panics(heap_free(mm_heap_cpu(), first), "inode");
	heap_cpu_drain(mm_heap_cpu());
	assert_panics(heap_cache_destroy(&model_heap, cache),
		      "'inode' is destroyed with 1 objects");
}

TEST(the_debug_heap_names_overflow_and_use_after_free)
{
	model_start();
	struct heap_cpu *cpu = mm_heap_cpu();
	uint8_t *over = heap_debug_alloc(cpu, 10), *under = heap_debug_alloc(cpu, 10),
		*stale = heap_debug_alloc(cpu, 10);

	assert_filled(stale, 10, HEAP_POISON_NEW);
	over[10] = under[-1] = 0;
	assert_panics(heap_debug_free(cpu, over), "overflow: a write at offset 10");
	assert_panics(heap_debug_free(cpu, under), "underflow");
	heap_debug_free(cpu, stale);
	assert_panics(heap_debug_free(cpu, stale), "double free");
	assert_null(heap_debug_check(cpu));
	stale[3] = 0;
	assert_contains(heap_debug_check(cpu), "use after free");
	assert_panics(heap_debug_cpu_drain(cpu), "use after free: a write at offset 3");
}
// NOLINTEND(clang-analyzer-unix.Malloc)
