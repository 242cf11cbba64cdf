/* Runs the RAM test's engine on one CPU, over pages from the firmware, until it finds good ones. */
#include "efi/home/home.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "diag/ramtest/engine/engine.h"
#include "efi/firmware/pages.h"
#include "efi/firmware/survey.h"
#include "mm/frame.h"

#define SPARE_BYTES (3584 * KIB)
#define SPARE_BYTES_PER_CPU (80 * KIB)

/* The final map differs from the one that we see, and MTRRs split large pages. */
#define SLACK_BYTES (256 * KIB)
#define TABLES_PER_RANGE 4

struct test_state {
	const struct ram_job *job;
	phys_addr lowest_bad;
	bool has_new_page, list_is_full;
};

/* Lists the first error of each page in the boot_info, and notes if that error repeats. */
static void note_bad_word(void *context, const uint64_t *word, uint64_t expected, uint64_t actual)
{
	struct boot_info *info = loader.info;
	struct test_state *test_state = context;
	phys_addr address = (uintptr_t)word;

	test_state->lowest_bad = min_u64(test_state->lowest_bad, align_down(address, PAGE_SIZE));
	for (size_t i = 0; i < info->bad_page_count && !test_state->list_is_full; i++) {
		struct ram_error *first = &info->bad_pages[i];

		first->repeats |=
			first->address == address && first->epoch != test_state->job->epoch;
		if (first->address / PAGE_SIZE == address / PAGE_SIZE)
			return;
	}
	test_state->has_new_page = true;
	if (info->bad_page_count < BOOT_MAX_BAD_PAGES)
		info->bad_pages[info->bad_page_count++] =
			(struct ram_error){ address, expected, actual,
					    .epoch = test_state->job->epoch };
	else
		test_state->list_is_full = true;
}

/* AVX is on only for the sweep, with interrupts off: the firmware does not save its registers. */
static void run_single_worker(struct ram_job *job)
{
	if (!cpu_features.avx2) {
		ram_work(job, 0);
		return;
	}
	bool interrupts = interrupts_disable();
	uint64_t cr4 = read_cr4();

	write_cr4(cr4 | CR4_OSXSAVE);
	uint64_t xcr0 = read_xcr0();
	static struct sse_state firmware_sse; /* the firmware relies on xmm6 to xmm15 */

	save_sse_state(&firmware_sse);
	write_xcr0(xcr0 | XCR0_X87_SSE_AVX);
	ram_work(job, 0);
	restore_sse_state(&firmware_sse);
	write_xcr0(xcr0);
	write_cr4(cr4);
	interrupts_restore(interrupts);
}

static void run_proven_tests(struct ram_job *job)
{
	for (unsigned rest = RAM_PROVEN_TESTS; rest; rest &= rest - 1)
		ram_run_test(job, &ram_tests[lowest_bit(rest)]);
}

static void check_cells_are_distinct(struct ram_job *job)
{
	ram_run_test(job, &ram_test_distinct);
}

/* Calls `run` with a job that covers both ranges. The second range may be empty. */
static struct test_state run_tests(void (*run)(struct ram_job *job), struct phys_range first,
				   struct phys_range second)
{
	struct test_state test_state = { .lowest_bad = PHYS_ADDR_MAX };
	const uint64_t lines = range_size(first) / CACHE_LINE;
	const struct ram_extent extents[] = {
		{ (void *)first.start, 0, lines },
		{ (void *)second.start, lines, range_size(second) / CACHE_LINE },
	};
	const struct ram_hooks hooks = { .run_workers = run_single_worker,
					 .mismatch = note_bad_word };
	const struct ram_worker worker = { .context = &test_state };
	struct ram_node node = { .span = { 0, lines + extents[1].count } };
	struct ram_job job = {
		.extents = extents,
		.extent_count = range_size(second) ? 2 : 1,
		.granule = LINES_PER_PAGE,
		.worker_count = 1,
		.workers = &worker,
		.nodes = &node,
		.node_count = 1,
		.kernels = cpu_features.avx2 ? &sweep_avx2 : &sweep_scalar,
		.flush = cpu_features.clflushopt ? FLUSH_CLFLUSHOPT : FLUSH_CLFLUSH,
		.cache_lines = cpu_cache_bytes() / CACHE_LINE,
		.hooks = &hooks,
	};

	test_state.job = &job;
	/* After an error in a new page, run again to learn whether it repeats. */
	run(&job);
	if (test_state.has_new_page)
		run(&job);
	test_state.job = NULL;
	return test_state;
}

/*
 * Allocates and tests pages, and tries again below the lowest bad page until they pass. With
 * `may_have_listed_faults`, bad pages are accepted as long as the boot_info has room to list them
 * all. NULL if memory runs out.
 */
static void *alloc_tested(size_t size, size_t alignment, phys_addr limit,
			  bool may_have_listed_faults)
{
	size = align_up(max_u64(size, 1), PAGE_SIZE);
	for (void *pages; (pages = pages_alloc_below(size + alignment - PAGE_SIZE, limit));) {
		phys_addr start = align_up((uintptr_t)pages, alignment);
		struct phys_range range = { start, start + size };

		pages_trim(pages, range);
		struct test_state test_state =
			run_tests(run_proven_tests, range, (struct phys_range){ 0 });

		if (test_state.lowest_bad == PHYS_ADDR_MAX ||
		    (may_have_listed_faults && !test_state.list_is_full))
			return (void *)start;
		pages_free((void *)start);
		limit = test_state.lowest_bad;
	}
	return NULL;
}

void *home_alloc_tested(size_t size, phys_addr limit)
{
	return alloc_tested(size, PAGE_SIZE, limit, false);
}

/*
 * Allocates a core that does not alias the spare area, or returns 0. With a dead address line, each
 * area can pass by itself although both are the same cells.
 */
static phys_addr alloc_core(size_t size, struct phys_range spare)
{
	for (phys_addr core = 4 * GIB; (core = (uintptr_t)home_alloc_tested(size, core));) {
		struct phys_range range = { core, core + size };

		if (!run_tests(check_cells_are_distinct, range, spare).has_new_page)
			return core;
		pages_free((void *)core);
	}
	return 0;
}

/*
 * The bytes that the kernel takes from the core before its frame allocator works: the direct map's
 * tables and the frames' metadata. `ranges` is scratch space.
 */
static size_t kernel_core_bytes(const struct memmap *map, struct phys_range *ranges)
{
	struct frame_pool_config pool = { .ranges = ranges,
					  .range_count = memmap_allocatable(map, ranges) };
	uint64_t per_table = cpu_features.gigabyte_pages ? 512 * GIB : GIB, tables = 0;

	for (size_t i = 0; i < pool.range_count; i++)
		tables += TABLES_PER_RANGE + range_size(ranges[i]) / per_table +
			  range_size(ranges[i]) / (512 * GIB);
	return frame_metadata_size(&pool) + tables * PAGE_SIZE + SLACK_BYTES;
}

bool home_explain_failure(size_t size)
{
	if (loader.info->bad_page_count)
		return loader_fail_ram(FOUND_NO_SOUND_HOME, loader.info->bad_pages[0].address);
	return loader_fail("the firmware has no %zu KiB free below 4 GiB", size / KIB);
}

bool home_choose(struct boot_info *info, const struct memmap *map, size_t loader_bytes)
{
	struct phys_range *ranges = pages_alloc(map->count * sizeof *ranges);

	if (!ranges)
		return loader_fail("out of memory");
	size_t cpus = min_u64(survey_cpu_count(), info->options.max_cpus);
	size_t spare_size = align_up(SPARE_BYTES + cpus * SPARE_BYTES_PER_CPU, HUGE_PAGE_SIZE);
	size_t core_size = align_up(loader_bytes + kernel_core_bytes(map, ranges), PAGE_SIZE);

	pages_free(ranges);
	/* The home lies below 4 GiB, for the switch from five-level paging and for 32-bit DMA. */
	phys_addr spare = (uintptr_t)alloc_tested(spare_size, HUGE_PAGE_SIZE, 4 * GIB, true);
	phys_addr core =
		spare ? alloc_core(core_size, (struct phys_range){ spare, spare + spare_size }) : 0;

	if (!core)
		return home_explain_failure(spare ? core_size : spare_size);
	info->spare = (struct phys_range){ spare, spare + spare_size };
	info->core = (struct phys_range){ core, core + core_size };
	info->core_next = core;
	return true;
}
