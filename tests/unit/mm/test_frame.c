#include "mm/frame_block.h"
#include "tests/unit/support/test.h"

static struct frame_pool pool;
static struct frame_cpu cpus[2];
static void *metadata;

static void start(const struct phys_range *ranges, size_t count)
{
	struct frame_pool_config config = { .ranges = ranges, .range_count = count };

	free(metadata);
	metadata = aligned_alloc(CACHE_LINE, align_up(frame_metadata_size(&config), CACHE_LINE));
	frame_pool_init(&pool, &config, metadata, &cpus[0]);
	frame_cpu_init(&cpus[1], &pool);
	for (size_t i = 0; i < count; i++)
		frame_free_run(cpus, ranges[i].start, range_size(ranges[i]) / PAGE_SIZE);
}

/* Two share a block; one crosses 16 MiB, and one 4 GiB. */
static const struct phys_range scattered[] = {
	{ MIB, MIB + 0x5000 },
	{ MIB + 0x9000, 3 * MIB },
	{ 13 * MIB, 20 * MIB + 0x3000 },
	{ 4 * GIB - 3 * MIB, 4 * GIB + 4 * MIB },
};

static bool taken[(4 * GIB + 4 * MIB) / PAGE_SIZE];

static bool is_free(phys_addr start, uint64_t count)
{
	for (size_t i = 0; i < ARRAY_SIZE(scattered); i++)
		if (start >= scattered[i].start && start + count * PAGE_SIZE <= scattered[i].end)
			return !memchr(taken + start / PAGE_SIZE, true, count);
	return false;
}

static bool could_fit(uint64_t count, uint64_t alignment, phys_addr limit)
{
	for (size_t i = 0; i < ARRAY_SIZE(scattered); i++)
		for (phys_addr at = align_up(scattered[i].start, alignment); at < scattered[i].end;
		     at += alignment)
			if (at + count * PAGE_SIZE <= limit && is_free(at, count))
				return true;
	return false;
}

static struct phys_range allocate_something(uint64_t *seed, struct frame_cpu *cpu)
{
	static const phys_addr limits[] = { 16 * MIB, 4 * GIB, PHYS_ADDR_MAX };
	enum frame_zone zone = min_u64(random_below(seed, 6), FRAME_ANYWHERE);
	uint64_t kind = random_below(seed, 20), count = 1, alignment = PAGE_SIZE;
	phys_addr frame;

	if (kind == 0) {
		count = FRAMES_PER_BLOCK;
		alignment = HUGE_PAGE_SIZE;
		frame = frame_alloc_huge(cpu, zone);
	} else if (kind == 1) {
		count += random_below(seed, 700);
		alignment <<= random_below(seed, 8);
		frame = frame_alloc_run(cpu, count, alignment, zone);
	} else {
		frame = frame_alloc(cpu, zone);
	}
	if (frame)
		assert_true(is_free(frame, count) && is_aligned(frame, alignment) &&
			    frame + count * PAGE_SIZE <= limits[zone]);
	else if (!cpus[cpu == cpus].cached)
		assert_false(could_fit(count, alignment, limits[zone]));
	return (struct phys_range){ frame, frame ? frame + count * PAGE_SIZE : 0 };
}

TEST(random_operations_agree_with_a_model)
{
	static struct phys_range held[8000];
	uint64_t seed = 1, used = 0;
	size_t count = 0;

	start(scattered, ARRAY_SIZE(scattered));
	for (int step = 0; step < 200000 || count; step++) {
		struct frame_cpu *cpu = &cpus[random_below(&seed, 2)];

		if (step < 200000 && random_below(&seed, 100) < (step / 20000 % 2 ? 35 : 65)) {
			struct phys_range got = held[count] = allocate_something(&seed, cpu);

			memset(taken + got.start / PAGE_SIZE, true, range_size(got) / PAGE_SIZE);
			used += range_size(got) / PAGE_SIZE;
			count += got.start != 0;
		} else if (count) {
			struct phys_range *victim = &held[random_below(&seed, count)];

			if (range_size(*victim) == PAGE_SIZE)
				frame_free(cpu, victim->start);
			else
				frame_free_run(cpu, victim->start, range_size(*victim) / PAGE_SIZE);
			memset(taken + victim->start / PAGE_SIZE, false,
			       range_size(*victim) / PAGE_SIZE);
			used -= range_size(*victim) / PAGE_SIZE;
			*victim = held[--count];
		}
		if (step % 64 == 0)
			frame_cpu_drain(cpu);
		assert_int_equal(frame_pool_stats(&pool).free, pool.total - used);
	}
	frame_cpu_drain(&cpus[0]);
	frame_cpu_drain(&cpus[1]);
	assert_int_equal(frame_pool_stats(&pool).free_huge, 6);
}

TEST(another_cpus_block_goes_before_memory_below_16_mib)
{
	start((struct phys_range[]){ { 2 * MIB, 8 * MIB }, { 4 * GIB, 4 * GIB + 2 * MIB } }, 2);
	assert_true(frame_alloc(&cpus[1], FRAME_ANYWHERE) >= 4 * GIB);
	assert_true(frame_alloc(&cpus[0], FRAME_ANYWHERE) >= 4 * GIB);
}

TEST(a_claim_takes_all_or_nothing)
{
	start(scattered, ARRAY_SIZE(scattered));
	assert_int_equal(frame_claim(cpus, 17 * MIB, 1), MM_OK);
	assert_int_equal(frame_claim(cpus, 13 * MIB, 1500), MM_IN_USE);
	assert_int_equal(frame_claim(cpus, MIB, 6), MM_IN_USE);
	assert_int_equal(frame_pool_stats(&pool).free, pool.total - 1);
	assert_int_equal(frame_find_free(&pool, (struct phys_range){ 4 * MIB, GIB }).end, 17 * MIB);
}

TEST(bad_frees_are_caught_on_any_cpu)
{
	start(scattered, ARRAY_SIZE(scattered));
	phys_addr frame = frame_alloc(cpus, FRAME_ANYWHERE);

	frame_free(cpus, frame);
	assert_panics(frame_free(&cpus[0], frame), "double free");
	assert_panics(frame_free(&cpus[1], frame), "double free");
	frame_cpu_drain(cpus);
	assert_panics(frame_free(cpus, frame), "double free");
	assert_panics(frame_free(cpus, MIB + 0x6000), "foreign free");
	assert_panics(frame_free(cpus, frame + 1), "foreign free");
	assert_panics(frame_free(cpus, 0), "foreign free");
}

TEST(a_huge_frame_is_not_freed_again_after_a_part_of_it)
{
	for (int filled_cache = 0; filled_cache < 2; filled_cache++) {
		start(&(struct phys_range){ GIB, GIB + HUGE_PAGE_SIZE }, 1);
		frame_free(cpus, filled_cache
					 ? frame_alloc(cpus, FRAME_ANYWHERE)
					 : frame_alloc_run(cpus, 1, PAGE_SIZE, FRAME_ANYWHERE));
		frame_cpu_drain(cpus);
		assert_int_equal(frame_alloc_huge(cpus, FRAME_ANYWHERE), GIB);
		frame_free(cpus, GIB + PAGE_SIZE);
		assert_panics(frame_free_run(cpus, GIB, FRAMES_PER_BLOCK), "double free");
	}
}

static void assert_is_free(struct frame_cpu *cpu, phys_addr frame)
{
	assert_panics(frame_free(cpu, frame), "double free");
}

TEST(a_block_leaves_no_frames_in_the_cache_of_its_old_home)
{
	start(&(struct phys_range){ GIB, GIB + HUGE_PAGE_SIZE }, 1);
	phys_addr first = frame_alloc(&cpus[0], FRAME_ANYWHERE),
		  second = frame_alloc(&cpus[0], FRAME_ANYWHERE);

	frame_free(&cpus[0], first);
	assert_true(frame_alloc(&cpus[1], FRAME_ANYWHERE));
	frame_free(&cpus[0], second);
	assert_ptr_equal(pool.blocks[0].home, &cpus[1]);
	assert_is_free(&cpus[1], first);
}

static unsigned locks_until_gift;
static bool is_masked;

static unsigned mask(void)
{
	bool was_masked = is_masked;

	if (!was_masked && locks_until_gift && !--locks_until_gift)
		frame_block_give_away(&cpus[0]);
	is_masked = true;
	return was_masked;
}

static void unmask(unsigned was_masked)
{
	assert_true(was_masked || (!cpus[0].lock.held && !cpus[1].lock.held));
	is_masked = was_masked;
}

TEST(a_block_that_moves_during_a_search_is_found)
{
	for (unsigned moment = 1; moment <= 8; moment++) {
		start(&(struct phys_range){ GIB, GIB + HUGE_PAGE_SIZE }, 1);
		assert_true(frame_alloc(&cpus[0], FRAME_BELOW_4G));
		assert_true(frame_alloc(&cpus[1], FRAME_ANYWHERE));
		mm_hooks = (struct mm_hooks){ mask, unmask, NULL };
		locks_until_gift = moment;
		assert_true(frame_alloc(&cpus[1], FRAME_ANYWHERE));
		mm_hooks = (struct mm_hooks){ 0 };
	}
}

TEST(taking_blocks_from_either_side_ends_the_critical_section)
{
	start(&(struct phys_range){ GIB, GIB + HUGE_PAGE_SIZE }, 1);
	mm_hooks = (struct mm_hooks){ mask, unmask, NULL };
	locks_until_gift = 0;
	for (size_t i = 1; i <= 2; i++) {
		frame_free_run(cpus, frame_alloc_huge(&cpus[i % 2], FRAME_ANYWHERE),
			       FRAMES_PER_BLOCK);
		assert_false(is_masked);
	}
	mm_hooks = (struct mm_hooks){ 0 };
}

/* Each free on another CPU's block takes that CPU's lock, so they must become rare. */
TEST(cpus_sort_out_frames_that_one_of_them_allocated)
{
	static phys_addr held[32000];
	uint64_t seed = 1;

	start(&(struct phys_range){ GIB, GIB + 128 * MIB }, 1);
	for (size_t i = 0; i < ARRAY_SIZE(held); i++)
		held[i] = frame_alloc(cpus, FRAME_ANYWHERE);
	for (size_t step = 0; step < 15 * ARRAY_SIZE(held); step++) {
		size_t i = random_below(&seed, ARRAY_SIZE(held));

		frame_free(&cpus[i % 2], held[i]);
		if (step % 100 == 0)
			assert_is_free(&cpus[!(i % 2)], held[i]);
		held[i] = frame_alloc(&cpus[i % 2], FRAME_ANYWHERE);
	}
	size_t foreign = 0;

	for (size_t i = 0; i < ARRAY_SIZE(held); i++)
		foreign += pool.blocks[(held[i] - GIB) / HUGE_PAGE_SIZE].home != &cpus[i % 2];
	assert_in_range(foreign, 0, ARRAY_SIZE(held) / 100);
	for (size_t i = 0; i < ARRAY_SIZE(held); i++)
		frame_free(cpus, held[i]);
	frame_cpu_drain(&cpus[0]);
	frame_cpu_drain(&cpus[1]);
	assert_int_equal(frame_pool_stats(&pool).free_huge, 64);
}

TEST(a_sparse_12_tib_machine_needs_under_48_kib_per_gib)
{
	const struct phys_range huge[] = { { MIB, 2 * GIB },
					   { 4 * GIB, 3 * TIB },
					   { 40 * TIB, 49 * TIB + 2 * GIB } };

	start(huge, ARRAY_SIZE(huge));
	struct frame_stats stats = frame_pool_stats(&pool);

	assert_int_equal(stats.free, (12 * TIB - MIB) / PAGE_SIZE);
	assert_true(stats.metadata_bytes <= 48 * KIB * (12 * TIB / GIB));
	assert_true(frame_alloc_huge(cpus, FRAME_ANYWHERE) >= 4 * GIB);
	assert_int_equal(frame_claim(cpus, 49 * TIB, 3), MM_OK);
}
