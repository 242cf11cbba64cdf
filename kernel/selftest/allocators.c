/* Self-tests of the frame allocator and the heap. */
#include "kernel/machine/memory.h"
#include "kernel/selftest/selftest.h"
#include "lib/random.h"
#include "mm/kmalloc.h"
#include "mm/vmem.h"

#define FRAME_COUNT 700
#define BLOCK_COUNT 200

static const char *frames_are_distinct(void)
{
	phys_addr frames[FRAME_COUNT];
	size_t intact = 0;

	for (size_t i = 0; i < FRAME_COUNT; i++) {
		frames[i] = frame_alloc(mm_frame_cpu(), FRAME_ANYWHERE);
		REQUIRE(frames[i] >= MIB && is_aligned(frames[i], PAGE_SIZE));
		*(size_t *)vmem_direct(frames[i]) = i;
	}
	for (size_t i = 0; i < FRAME_COUNT; i++) {
		intact += *(size_t *)vmem_direct(frames[i]) == i;
		frame_free(mm_frame_cpu(), frames[i]);
	}
	REQUIRE(intact == FRAME_COUNT);
	return NULL;
}

static const char *frames_obey_limits(void)
{
	struct frame_cpu *cpu = mm_frame_cpu();
	phys_addr huge = frame_alloc_huge(cpu, FRAME_ANYWHERE),
		  low = frame_alloc(cpu, FRAME_BELOW_16M);
	phys_addr run = frame_alloc_run(cpu, 5, 64 * KIB, FRAME_BELOW_4G);

	REQUIRE(huge && is_aligned(huge, HUGE_PAGE_SIZE));
	REQUIRE(run && run < 4 * GIB && is_aligned(run, 64 * KIB));
	/* Firmware may hold all of the first 16 MiB. */
	REQUIRE(low ? low < 16 * MIB
		    : !range_size(
			      frame_find_free(&frame_pool, (struct phys_range){ 0, 16 * MIB })));
	REQUIRE(frame_claim(cpu, run + PAGE_SIZE, 1) == MM_IN_USE);
	frame_free_run(cpu, run, 5);
	REQUIRE(frame_claim(cpu, run, 5) == MM_OK);
	frame_free_run(cpu, run, 5);
	frame_free_run(cpu, huge, FRAMES_PER_BLOCK);
	if (low)
		frame_free(cpu, low);
	return NULL;
}

static bool is_filled(const uint8_t *bytes, size_t size, uint8_t value)
{
	return bytes[0] == value && !memcmp(bytes, bytes + 1, size - 1);
}

static const char *blocks_keep_their_data(void)
{
	uint8_t *blocks[BLOCK_COUNT];
	size_t sizes[BLOCK_COUNT];
	uint64_t state = 1;

	for (size_t i = 0; i < BLOCK_COUNT; i++) {
		sizes[i] = 1 + random_below(&state, BIT(i % 16));
		blocks[i] = kcalloc(sizes[i], 1);
		REQUIRE(blocks[i] && is_filled(blocks[i], sizes[i], 0));
		memset(blocks[i], (int)i, sizes[i]);
	}
	for (size_t i = 0; i < BLOCK_COUNT; i++) {
		blocks[i] = krealloc(blocks[i], 3 * sizes[i]);
		REQUIRE(blocks[i] && is_filled(blocks[i], sizes[i], i));
		kfree(blocks[i]);
	}
	return kmalloc_check();
}

static const char *heap_obeys_limits(void)
{
	for (size_t alignment = 1; alignment <= 128 * KIB; alignment *= 2) {
		void *block = kmalloc_aligned(24, alignment);

		REQUIRE(block && is_aligned((uintptr_t)block, alignment));
		kfree(block);
	}
	REQUIRE(!kmalloc(SIZE_MAX));
	REQUIRE(!kcalloc(SIZE_MAX / 2, 4));
	return NULL;
}

static const char *named_cache_packs_objects(void)
{
	struct heap_cache *cache = heap_cache_create(&kernel_heap, "selftest", 40, 8);

	REQUIRE(cache);
	char *first = heap_cache_alloc(mm_heap_cpu(), cache),
	     *second = heap_cache_alloc(mm_heap_cpu(), cache);

	REQUIRE(first && second == first + 40);
	heap_free(mm_heap_cpu(), first);
	heap_free(mm_heap_cpu(), second);
	heap_cpu_drain(mm_heap_cpu());
	heap_cache_destroy(&kernel_heap, cache);
	return NULL;
}

const struct check allocator_checks[] = {
	{ "frames are distinct and hold data", frames_are_distinct },
	{ "frames obey zones, alignments and claims", frames_obey_limits },
	{ "heap blocks keep their data", blocks_keep_their_data },
	{ "the heap aligns, and refuses overflowing sizes", heap_obeys_limits },
	{ "a named cache packs its objects", named_cache_packs_objects },
	{ 0 },
};
