#include "tests/unit/support/test.h"
#include "diag/bench/measure.h"
#include "diag/ramtest/engine.h"
#include "diag/ramtest/exclusion.h"
#include "diag/ramtest/log.h"

#define PAGES 64

static struct ram_line memory[PAGES * LINES_PER_PAGE] ALIGNED(PAGE_SIZE),
	reference[ARRAY_SIZE(memory)];
static const struct sweep_kernels *const all_kernels[] = { &sweep_scalar, &sweep_sse2,
							   &sweep_avx2 };
static struct ram_error last;
static uint64_t mismatches, accesses;
static struct ram_log error_log;

static size_t kernel_count(void)
{
	return ARRAY_SIZE(all_kernels) - !__builtin_cpu_supports("avx2");
}

static void note(void *context, const uint64_t *word, uint64_t expected, uint64_t actual)
{
	(void)context;
	last = (struct ram_error){ (char *)word - (char *)memory, expected, actual, 0 };
	mismatches++;
}

static void assert_one_mismatch(size_t word, unsigned bit)
{
	assert_int_equal(mismatches, 1);
	assert_int_equal(last.address, word * 8);
	assert_int_equal(last.expected ^ last.actual, BIT(bit));
	mismatches = 0;
}

TEST(every_pattern_sweep_reports_any_wrong_bit_and_writes_what_it_should)
{
	const struct ram_line before = ram_background(2, false), after = ram_background(5, true);

	for (size_t round = 0; round < kernel_count() * 8 * 512; round++) {
		size_t form = round / 512 % 8, lines = round % 3 ? 101 : 259;
		size_t word = round % lines * 8 + round / 64 % 8;
		struct pattern_sweep sweep = { memory,
					       lines,
					       &before,
					       form & 1 ? &after : NULL,
					       .down = form % 4 == 3,
					       .any_order = form & 4,
					       .flush = form % 4 == 2,
					       .on_mismatch = { note, NULL } };

		for (size_t i = 0; i <= lines; i++)
			memory[i] = before;
		memory[word / 8].words[word % 8] ^= BIT(round % 64);
		all_kernels[round / 512 / 8]->pattern(&sweep);
		assert_one_mismatch(word, round % 64);
		for (size_t i = 0; i <= lines && sweep.write; i++)
			assert_true(!memcmp(&memory[i], i < lines ? &after : &before, CACHE_LINE));
	}
}

TEST(random_data_is_the_scalar_kernels_in_every_width)
{
	size_t ones = 0;

	sweep_scalar.random(
		&(struct random_sweep){ .destination = reference, .pages = PAGES, .seed = 7 });
	for (size_t i = 0; i < ARRAY_SIZE(reference); i++)
		ones += count_bits(reference[i].words[0] ^ reference[i].words[1]);
	assert_in_range(ones, ARRAY_SIZE(reference) * 31, ARRAY_SIZE(reference) * 33);
	for (size_t i = 0; i < kernel_count(); i++) {
		all_kernels[i]->random(
			&(struct random_sweep){ .destination = memory, .pages = PAGES, .seed = 7 });
		assert_memory_equal(memory, reference, sizeof memory);
		memory[1000].words[5] ^= BIT(9);
		all_kernels[i]->random(&(struct random_sweep){
			memory, memory, PAGES, 7, 0, UINT64_MAX, { note, NULL } });
		assert_one_mismatch(8005, 9);
		assert_int_equal(memory[1000].words[5], ~reference[1000].words[5]);
	}
}

TEST(a_pages_random_data_is_the_same_in_a_sweep_of_any_length)
{
	for (size_t page = 0; page < PAGES; page++)
		sweep_scalar.random(
			&(struct random_sweep){ .destination = reference + page * LINES_PER_PAGE,
						.pages = 1,
						.seed = 7 + page });
	for (size_t i = 0; i < kernel_count(); i++)
		for (size_t pages = 0; pages < PAGES; pages++) {
			memset(memory, 0, sizeof memory);
			all_kernels[i]->random(&(struct random_sweep){
				.destination = memory, .pages = pages, .seed = 7 });
			assert_memory_equal(memory, reference, pages * PAGE_SIZE);
			assert_int_equal(memory[pages * LINES_PER_PAGE].words[0], 0);
		}
}

static uint64_t *stuck_word;

static void run_in_turn(struct ram_job *job)
{
	for (unsigned worker = job->worker_count; worker > 0; worker--)
		ram_work(job, worker - 1);
	if (stuck_word)
		*stuck_word |= 1;
}

static void count_accesses(struct ram_job *job, void *context, uint64_t count)
{
	(void)job, (void)context;
	accesses += count;
}

static void do_not_wait(struct ram_job *job)
{
	(void)job;
}

static void run(const struct ram_test *test, const struct ram_extent *extents, size_t count,
		unsigned workers)
{
	static const struct ram_hooks hooks = { run_in_turn, note, count_accesses, do_not_wait };
	struct ram_job job = { extents,		 count,	      LINES_PER_PAGE, workers,
			       (void *[8]){ 0 }, &sweep_sse2, FLUSH_CLFLUSH,  .hooks = &hooks };

	memset(memory, 0x5a, sizeof memory);
	mismatches = accesses = 0;
	ram_run_test(&job, test);
}

TEST(sound_memory_passes_in_any_shape_and_nothing_else_is_written)
{
	uint64_t seed = 1;

	for (int round = 0; round < 40; round++) {
		struct ram_extent extents[PAGES];
		bool inside[PAGES] = { 0 };
		size_t count = 0, lines = 0;

		/* The first round is three pages over seven workers. */
		for (size_t page = 1, size; page < (round ? PAGES - 6 : 2);
		     page += size + 1, lines += size * LINES_PER_PAGE) {
			size = round ? 1 + random_below(&seed, 5) : 3;
			extents[count++] = (struct ram_extent){ memory + page * LINES_PER_PAGE,
								lines, size * LINES_PER_PAGE };
			memset(inside + page, true, size);
		}
		for (const struct ram_test *test = ram_tests; test < ram_tests + RAM_TEST_COUNT;
		     test++) {
			run(test, extents, count, 7 - round % 7);
			assert_int_equal(mismatches, 0);
			assert_in_range(accesses, ram_test_accesses(test, lines) * 98 / 100,
					ram_test_accesses(test, lines) * 102 / 100);
			for (size_t line = 0; line < ARRAY_SIZE(memory); line++)
				if (inside[line / LINES_PER_PAGE] ==
				    (memory[line].words[7] == 0x5a5a5a5a5a5a5a5a))
					fail_msg("%s: line %zu", test->name, line);
		}
	}
}

TEST(every_test_finds_a_stuck_bit_in_the_right_word)
{
	for (size_t page = 0; page < 5; page++) {
		stuck_word = &memory[page * LINES_PER_PAGE + 3].words[2];
		for (const struct ram_test *test = ram_tests; test < ram_tests + RAM_TEST_COUNT;
		     test++) {
			run(test, &(struct ram_extent){ memory, 0, 5 * LINES_PER_PAGE }, 1, 1);
			assert_true(mismatches > 0);
			assert_int_equal(last.address, (char *)stuck_word - (char *)memory);
		}
	}
	stuck_word = NULL;
}

TEST(quick_takes_at_most_80_accesses)
{
	uint64_t total = 0;

	for (const struct ram_test *test = ram_tests; test->level == RAM_QUICK; test++)
		total += ram_test_accesses(test, 1);
	assert_int_equal(total, 68);
}

static bool grub_covers(const char *line, phys_addr address)
{
	for (char *at = strchr(line, ' '); *at;) {
		uint64_t base = strtoul(at + 1, &at, 16), mask = strtoul(at + 1, &at, 16);

		if (!((base ^ address) & mask))
			return true;
	}
	return false;
}

static bool linux_covers(const char *line, phys_addr address)
{
	for (char *at = strchr(line, '='); *at;) {
		uint64_t size = strtoul(at + 1, &at, 10) * KIB, base = strtoul(at + 2, &at, 16);

		if (address - base < size)
			return true;
	}
	return false;
}

static char lines[3][EXCLUSION_MAX_LINE];

static void write_exclusions(void)
{
	void (*const writers[])(struct text_buffer *, struct range_set *) = { exclusion_for_windows,
									      exclusion_for_grub,
									      exclusion_for_linux };

	for (size_t i = 0; i < 3; i++) {
		struct text_buffer line = text_buffer_over(lines[i], sizeof lines[i]);

		writers[i](&line, &error_log.bad);
		assert_false(line.overflowed);
	}
}

TEST(a_few_pages_are_excluded_exactly)
{
	static const phys_addr addresses[] = { 0x123456008, 0x3ff8, 0x4000, 0x5010, 0x3000 };
	struct ram_tally tally = { 0 };

	ram_log_init(&error_log);
	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++)
		ram_log_add(&error_log, &tally, (struct ram_error){ addresses[i], 0, BIT(i), 0 },
			    "t");
	ram_log_flush(&error_log, &tally);
	assert_true(error_log.page_count == 4 && error_log.pages[1].errors == 2 &&
		    error_log.pages[1].bits == 0x12);
	write_exclusions();
	assert_string_equal(lines[0],
			    "bcdedit /set {badmemory} badmemorylist 0x3 0x4 0x5 0x123456");
	assert_string_equal(lines[1], "badram "
				      "0x3000,0x7ffffffffffff000,0x4000,0x7fffffffffffe000,"
				      "0x123456000,0x7ffffffffffff000");
	assert_string_equal(lines[2], "memmap=12K$0x3000,4K$0x123456000");
}

TEST(millions_of_errors_fit_and_every_page_is_still_excluded)
{
	struct ram_tally tally = { 0 };
	uint64_t seed = 1;

	ram_log_init(&error_log);
	for (int i = 0; i < 2000000; i++)
		ram_log_add(
			&error_log, &tally,
			(struct ram_error){ GIB + 100 * GIB * (i % 97) + random_below(&seed, GIB),
					    0, 8, 0 },
			"t");
	ram_log_flush(&error_log, &tally);
	assert_true(error_log.errors == 2000000 && error_log.errors_by_bit[3] == 2000000);
	assert_int_equal(error_log.page_count, RAM_LOG_PAGES);
	write_exclusions();
	assert_contains(lines[0], "truncatememory 0x400");
	assert_true(strlen(lines[2]) < 1800);
	seed = 1;
	for (int i = 0; i < 5000; i++) {
		phys_addr address = GIB + 100 * GIB * (i % 97) + random_below(&seed, GIB);

		assert_true(grub_covers(lines[1], address) && linux_covers(lines[2], address));
	}
}

TEST(caches_are_found_in_a_latency_curve)
{
	/* From 4 KiB: caches of 32 KiB, 1 MiB and 16 MiB, with soft edges. */
	static const uint64_t latencies[] = { 10, 10,  10,  11,	 30,  33,  34,	40,
					      55, 110, 125, 130, 190, 620, 900, 1000 };
	size_t sizes[4];

	assert_int_equal(measure_find_caches(latencies, ARRAY_SIZE(latencies), sizes, 4), 3);
	assert_true(sizes[0] == 32 * KIB && sizes[1] == MIB && sizes[2] == 16 * MIB);
}

TEST(the_latency_chain_visits_every_line)
{
	const void *line = memory;
	size_t steps = 0;

	measure_prepare(NULL, MEASURE_LATENCY, memory, sizeof memory);
	do
		line = *(const void *const *)line;
	while (++steps <= ARRAY_SIZE(memory) && line != memory);
	assert_int_equal(steps, ARRAY_SIZE(memory));
}
