/* The command `bench`: bandwidth and latency by buffer size, cache type and page size. */
#include "arch/x86_64/clock.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/smp.h"
#include "diag/bench/measure.h"
#include "kernel/console/console.h"
#include "kernel/machine/memory.h"
#include "kernel/page/bench_results.h"
#include "kernel/shell/commands.h"
#include "kernel/ui/input.h"
#include "mm/vmem.h"

#define MAX_STEPS BENCH_MAX_POINTS
#define MAX_BYTES (PAGE_SIZE << (MAX_STEPS - 1))
#define MIN_BYTES (64 * MIB)
#define DURATION_NS 20000000

/* Two mappings of the same frames. The second is misaligned by a page, which forces 4 KiB pages. */
#define LARGE_VIEW SCRATCH_START
#define SMALL_VIEW (SCRATCH_START + 2 * MAX_BYTES + PAGE_SIZE)

struct point {
	virt_addr buffer;
	size_t size;
	unsigned cpus;
	enum cache_type cache;
	uint64_t value; /* MB/s, or picoseconds per load */
};

struct point_run {
	enum measure_kind kind;
	const struct point *point;
	struct spinlock lock;
	/* Each CPU reports a duration and not a time, as the CPUs' clocks may be far apart. */
	uint64_t work, longest_ns, busy_ns;
};

static const char *const kind_names[MEASURE_KINDS] = { "read", "write", "copy", "latency" };

static struct {
	phys_addr frames[MAX_BYTES / HUGE_PAGE_SIZE];
	size_t bytes;
	struct meter meter;
	bool stopped;
} bench;

struct bench_results bench_results;

/* This CPU's part of the buffer, or NULL if this CPU takes no part in the measurement. */
static void *own_buffer(const struct point *point)
{
	return this_cpu()->index < point->cpus
		       ? (char *)point->buffer + this_cpu()->index * point->size
		       : NULL;
}

static void prepare(void *context)
{
	const struct point_run *point_run = context;

	if (own_buffer(point_run->point))
		measure_prepare(&bench.meter, point_run->kind, own_buffer(point_run->point),
				point_run->point->size);
}

static void measure(void *context)
{
	struct point_run *point_run = context;

	if (!own_buffer(point_run->point))
		return;
	struct measurement own = measure_run(&bench.meter, point_run->kind,
					     own_buffer(point_run->point), point_run->point->size);

	spin_lock(&point_run->lock);
	point_run->work += own.work;
	point_run->longest_ns = max_u64(point_run->longest_ns, own.nanoseconds);
	point_run->busy_ns += own.nanoseconds;
	spin_unlock(&point_run->lock);
}

static void write_back(void *unused)
{
	(void)unused;
	write_back_caches();
}

/*
 * Changes the cache type in all three mappings of the first 2 MiB frame, which must be idle, and
 * then empties every CPU's caches. False if memory runs out.
 */
static bool set_cache_type(enum cache_type cache)
{
	const virt_addr views[] = { (uintptr_t)vmem_direct(bench.frames[0]), LARGE_VIEW,
				    SMALL_VIEW };
	struct page_attributes attributes = { KERNEL_DATA.access, cache };

	for (size_t i = 0; i < ARRAY_SIZE(views); i++)
		if (paging_protect(vmem_table(), views[i], HUGE_PAGE_SIZE, attributes) != MM_OK)
			return false;
	smp_run(write_back, NULL, NULL);
	return true;
}

static void measure_point(enum measure_kind kind, struct point *point)
{
	struct point_run point_run = { .kind = kind, .point = point };

	if (point->cache != CACHE_WB && !set_cache_type(point->cache)) {
		bench.stopped = !record_error("bench: out of memory");
		return;
	}
	smp_run(prepare, &point_run, NULL);
	smp_run(measure, &point_run, NULL);
	if (point->cache != CACHE_WB)
		set_cache_type(CACHE_WB);
	point->value = kind == MEASURE_LATENCY ? point_run.busy_ns * 1000 / point_run.work
					       : point_run.work * 1000 / point_run.longest_ns;
	input_poll();
	bench.stopped = input_take_interrupt();
}

static const char *level_holding(size_t size)
{
	static const char *const names[MAX_CACHE_LEVELS] = { "L1", "L2", "L3", "L4" };

	for (size_t level = 0; level < MAX_CACHE_LEVELS; level++)
		if (size <= cpu_features.cache_bytes[level])
			return names[level];
	return "RAM";
}

static struct bench_point describe(const struct point *point)
{
	return (struct bench_point){ point->size,
				     paging_translate(vmem_table(), point->buffer).page.page_size,
				     point->cache, level_holding(point->size) };
}

static void show_point(enum measure_kind kind, const struct bench_series *series, size_t index,
		       uint64_t most)
{
	const struct bench_point *point = &series->points[index];
	uint64_t value = series->values[kind][index];
	bool is_latency = kind == MEASURE_LATENCY;

	EMIT("bench", TONE_PLAIN,
	     is_latency
		     ? "{bytes:8} {level:-3} {cache:-2} {page_size:5} {_bar:36} {nanoseconds:9} ns"
		     : "{bytes:8} {level:-3} {cache:-2} {page_size:5} {_bar:36} "
		       "{gigabytes_per_second:9} GB/s",
	     TEXT("series", bench_variable_name(series->variable)), TEXT("test", kind_names[kind]),
	     BYTES("bytes", point->bytes), COUNT("cpus", series->cpus), TEXT("level", point->level),
	     TEXT("cache", cache_type_name(point->cache)), BYTES("page_size", point->page_size),
	     MILLI(is_latency ? "nanoseconds" : "gigabytes_per_second", value),
	     BAR("_bar", value, most));
}

/*
 * Measures and charts the points for each kind of access. Each point's `value` ends up
 * as its latency.
 */
static void run_series(enum bench_variable variable, struct point *points, size_t count)
{
	struct bench_series *series = &bench_results.series[bench_results.count];

	if (!count)
		return;
	series->variable = variable;
	series->cpus = points->cpus;
	series->count = count;
	for (enum measure_kind kind = 0; kind < MEASURE_KINDS; kind++) {
		uint64_t most = 0;

		for (size_t i = 0; i < count && !bench.stopped; i++) {
			measure_point(kind, &points[i]);
			series->points[i] = describe(&points[i]);
			series->values[kind][i] = points[i].value;
			most = max_u64(most, points[i].value);
		}
		if (bench.stopped)
			return;
		EMIT(NULL, TONE_HEADING, "{kind} by {series}, on {cpus} CPU{s}",
		     TEXT("kind", kind_names[kind]),
		     TEXT("series", bench_variable_name(series->variable)),
		     COUNT("cpus", points->cpus), TEXT("s", points->cpus > 1 ? "s" : ""));
		for (size_t i = 0; i < count; i++)
			show_point(kind, series, i, most);
		console_flush();
	}
	bench_results.count++;
}

static void show_caches(const struct point *points, size_t count)
{
	uint64_t latencies[MAX_STEPS];
	size_t sizes[MAX_CACHE_LEVELS];

	for (size_t i = 0; i < count; i++)
		latencies[i] = points[i].value;
	size_t found = measure_find_caches(latencies, count, sizes, MAX_CACHE_LEVELS);

	for (size_t i = 0; i < found; i++)
		EMIT("cache", TONE_PLAIN,
		     "L{level}: the latency rises after {measured_bytes}; CPUID says {cpuid_bytes}",
		     COUNT("level", i + 1), BYTES("measured_bytes", sizes[i]),
		     BYTES("cpuid_bytes", cpu_features.cache_bytes[i]));
}

static void compare_sizes(unsigned cpus)
{
	struct point points[MAX_STEPS];
	size_t count = 0;

	for (; count < MAX_STEPS && measure_size(count) * cpus <= bench.bytes; count++)
		points[count] =
			(struct point){ LARGE_VIEW, measure_size(count), cpus, CACHE_WB, 0 };
	run_series(BENCH_SIZE, points, count);
	if (cpus == 1 && !bench.stopped && !cpu_features.emulated)
		show_caches(points, count);
}

static void compare_all(void)
{
	struct point types[] = {
		{ LARGE_VIEW, 256 * KIB, 1, CACHE_WB, 0 },
		{ LARGE_VIEW, 256 * KIB, 1, CACHE_WT, 0 },
		{ LARGE_VIEW, 256 * KIB, 1, CACHE_WC, 0 },
		{ LARGE_VIEW, 256 * KIB, 1, CACHE_UC, 0 },
	};
	struct point pages[] = {
		{ SMALL_VIEW, bench.bytes, 1, CACHE_WB, 0 },
		{ LARGE_VIEW, bench.bytes, 1, CACHE_WB, 0 },
	};

	compare_sizes(1);
	if (smp_cpu_count() > 1)
		compare_sizes(smp_cpu_count());
	run_series(BENCH_CACHE_TYPE, types, ARRAY_SIZE(types));
	run_series(BENCH_PAGE_SIZE, pages, ARRAY_SIZE(pages));
}

/*
 * Allocates and maps four times the largest cache, within MIN_BYTES and MAX_BYTES, but at most half
 * of the free 2 MiB frames. Call return_buffer() even if it fails.
 */
static bool get_buffer(void)
{
	uint64_t wanted = MIN_BYTES;

	for (size_t level = 0; level < MAX_CACHE_LEVELS; level++)
		wanted = max_u64(wanted, 4 * cpu_features.cache_bytes[level]);
	wanted = min_u64(min_u64(wanted, MAX_BYTES),
			 frame_pool_stats(&frame_pool).free_huge / 2 * HUGE_PAGE_SIZE);
	for (bench.bytes = 0; bench.bytes < wanted;) {
		phys_addr frame = frame_alloc_huge(mm_frame_cpu(), FRAME_ANYWHERE);
		size_t at = bench.bytes;

		if (!frame)
			break;
		bench.frames[at / HUGE_PAGE_SIZE] = frame;
		bench.bytes += HUGE_PAGE_SIZE;
		if (paging_map(vmem_table(), LARGE_VIEW + at, frame, HUGE_PAGE_SIZE, KERNEL_DATA) !=
			    MM_OK ||
		    paging_map(vmem_table(), SMALL_VIEW + at, frame, HUGE_PAGE_SIZE, KERNEL_DATA) !=
			    MM_OK)
			return false;
	}
	return bench.bytes;
}

static void return_buffer(void)
{
	paging_unmap(vmem_table(), SCRATCH_START, WINDOW_SIZE, NULL, NULL);
	for (size_t i = 0; i < bench.bytes / HUGE_PAGE_SIZE; i++)
		frame_free_run(mm_frame_cpu(), bench.frames[i], FRAMES_PER_BLOCK);
}

static const char *find_caveat(void)
{
	if (!cpu_features.hypervisor)
		return NULL;
	return cpu_features.emulated ? "This is an emulator: the figures show its speed, and no "
				       "caches or cache types."
				     : "This is a virtual machine: its host may override cache "
				       "types and page sizes.";
}

bool command_bench(void)
{
	bench.meter = (struct meter){ cpu_features.avx2 ? &loops_avx2 : &loops_sse2, clock_now_ns,
				      DURATION_NS };
	bench.stopped = false;
	bench_results.count = 0;
	bench_results.caveat = find_caveat();
	EMIT_HEADING("Benchmark");
	if (bench_results.caveat)
		EMIT("bench_note", TONE_WARNING, "{message}",
		     FLAG("emulated", cpu_features.emulated),
		     TEXT("message", bench_results.caveat));
	if (get_buffer())
		compare_all();
	else
		bench.stopped = !record_error("bench: no free 2 MiB frames to measure with");
	return_buffer();
	return !bench.stopped;
}
