/*
 * The per cent of lines that each kind of sweep leaves in the caches. A timed read tells whether a
 * line was cached. Each sweep runs once as shipped, and once without the engine's flushes.
 */
#include <x86intrin.h>

#include "arch/x86_64/features.h"
#include "bench/native/common.h"
#include "bench/native/sweeping.h"
#include "diag/ramtest/engine/engine.h"
#include "lib/random.h"
#include "lib/sort.h"

#define SMALL_SIZE (4 * MIB)
#define LARGE_SIZE GIB
#define CALIBRATION_READS 501
#define ROUNDS 5

/* Reads as far apart as this, in a shuffled order, give the prefetchers nothing to follow. */
#define LEAST_SAMPLE_SPACING (4 * LINES_PER_PAGE)
#define MOST_SAMPLES 4096

static const struct {
	const char *name;
	struct ram_step step;
} sweeps[] = {
	{ "read", { RAM_MARCH, RAM_BACKGROUND, RAM_NOTHING, 0 } },
	{ "write", { RAM_MARCH, RAM_NOTHING, RAM_BACKGROUND, 0 } },
	{ "update", { RAM_MARCH, RAM_BACKGROUND, RAM_INVERSE, 0 } },
	{ "update downward", { RAM_MARCH, RAM_BACKGROUND, RAM_INVERSE, RAM_DOWN } },
	{ "update in order", { RAM_MARCH, RAM_BACKGROUND, RAM_INVERSE, RAM_IN_ORDER } },
	{ "update downward in order",
	  { RAM_MARCH, RAM_BACKGROUND, RAM_INVERSE, RAM_IN_ORDER | RAM_DOWN } },
	{ "random read", { RAM_STREAM, RAM_HELD, RAM_NOTHING, 0 } },
	{ "random update", { RAM_STREAM, RAM_HELD, RAM_FRESH, 0 } },
	{ "move", { RAM_MOVE, RAM_HELD, RAM_FRESH, 0 } },
	{ "bursts", { RAM_BURSTS, RAM_HELD, RAM_FRESH, 0 } },
	{ "scatter", { RAM_SCATTER, RAM_HELD, RAM_FRESH, 0 } },
	{ "cached", { RAM_CACHED, RAM_HELD, RAM_FRESH, 0 } },
	{ "modulo", { RAM_MODULO_OTHERS, RAM_HELD, RAM_FRESH, 0 } },
};

static struct ram_line *lines;
static uint64_t slowest_hit_ticks, random_state;
static double per_cent_cached;
static bool measures_next_sweep;

/* A miss in the TLB would pass for a miss in the cache, so a far line of the page is read first. */
static uint64_t time_read(size_t index)
{
	(void)READ_ONCE(lines[index ^ LINES_PER_PAGE / 2].words[0]);
	_mm_mfence();
	_mm_lfence();
	uint64_t start = __rdtsc();

	_mm_lfence();
	(void)READ_ONCE(lines[index].words[0]);
	_mm_lfence();
	return __rdtsc() - start;
}

static bool is_less(const void *a, const void *b)
{
	return *(const uint64_t *)a < *(const uint64_t *)b;
}

/* A hit in the last cache takes under half as long as a typical read of DRAM. */
static void calibrate(void)
{
	uint64_t ticks[CALIBRATION_READS];

	for (size_t i = 0; i < CALIBRATION_READS; i++) {
		size_t index = random_below(&random_state, LARGE_SIZE / CACHE_LINE);

		sweep_sse2.flush(lines + index, 1, FLUSH_CLFLUSH);
		ticks[i] = time_read(index);
	}
	sort_array(ticks, CALIBRATION_READS, sizeof *ticks, is_less);
	slowest_hit_ticks = ticks[CALIBRATION_READS / 2] / 2;
}

static double sample_cached(uint64_t line_count)
{
	const size_t samples = min_u64(line_count / LEAST_SAMPLE_SPACING, MOST_SAMPLES);
	const size_t spacing = line_count / samples;
	const uint64_t key = random_next(&random_state);
	size_t hits = 0;

	for (size_t i = 0; i < samples; i++)
		hits += time_read(random_shuffle(i, highest_bit(samples), key) * spacing +
				  random_below(&random_state, spacing)) <= slowest_hit_ticks;
	return 100.0 * (double)hits / (double)samples;
}

/* What counts is what the next sweep finds, after any flush that the engine puts before it. */
static void work(struct ram_job *job)
{
	if (measures_next_sweep && job->step->action != RAM_FLUSH)
		per_cent_cached = sample_cached(ram_job_lines(job));
	else
		ram_work(job, 0);
}

static void do_not_flush(const struct ram_line *start, size_t count, enum sweep_flush flush)
{
	(void)start, (void)count, (void)flush;
}

static double left_cached(const struct ram_step *step, size_t size,
			  const struct sweep_kernels *kernels)
{
	static const struct ram_hooks hooks = { .run_workers = work, .mismatch = refuse };
	static const struct ram_worker worker;
	static struct ram_job job;
	const struct ram_extent extent = { lines, 0, size / CACHE_LINE };
	struct ram_node node = { .span = { 0, extent.count } };
	const struct ram_step *fill =
		ram_tests[step->action == RAM_MARCH ? TEST_MARCH : TEST_RANDOM].steps;

	job = (struct ram_job){ &extent,
				1,
				LINES_PER_PAGE,
				1,
				&worker,
				&node,
				1,
				kernels,
				best_flush(),
				cpu_cache_bytes() / CACHE_LINE,
				.hooks = &hooks,
				.test = &ram_tests[TEST_MARCH] };
	sweep_sse2.flush(lines, extent.count, best_flush());
	measures_next_sweep = false;
	ram_run_step(&job, fill);
	ram_run_step(&job, step);
	measures_next_sweep = true;
	ram_run_step(&job, step);
	return per_cent_cached;
}

int main(void)
{
	const struct sweep_kernels *shipped =
		__builtin_cpu_supports("avx2") ? &sweep_avx2 : &sweep_sse2;
	struct sweep_kernels unflushed = *shipped;

	unflushed.flush = do_not_flush;
	lines = big_buffer(LARGE_SIZE);
	cpu_features_detect();
	calibrate();
	for (size_t i = 0; i < ROUNDS * ARRAY_SIZE(sweeps); i++) {
		const char *name = sweeps[i % ARRAY_SIZE(sweeps)].name;
		const struct ram_step *step = &sweeps[i % ARRAY_SIZE(sweeps)].step;

		print_sample(left_cached(step, SMALL_SIZE, &unflushed), "%s|small|unflushed", name);
		print_sample(left_cached(step, SMALL_SIZE, shipped), "%s|small|shipped", name);
		print_sample(left_cached(step, LARGE_SIZE, &unflushed), "%s|large|unflushed", name);
		print_sample(left_cached(step, LARGE_SIZE, shipped), "%s|large|shipped", name);
	}
	return EXIT_SUCCESS;
}
