/* `ramtest`: the engine on all CPUs, with the boot CPU also keeping the user informed. */
#include "kernel/ramtest/run.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/smp.h"
#include "kernel/commands/commands.h"
#include "kernel/dashboard.h"
#include "kernel/input.h"
#include "kernel/machine.h"
#include "kernel/memory.h"
#include "kernel/output.h"
#include "kernel/ramtest/hardware.h"
#include "kernel/ramtest/image_check.h"
#include "kernel/ramtest/request.h"
#include "kernel/ramtest/target.h"
#include "kernel/ramtest/verdict.h"
#include "kernel/report/report.h"
#include "kernel/summary.h"
#include "lib/sort.h"
#include "mm/kmalloc.h"

#define POLL_INTERVAL_MS 4
#define REDRAW_INTERVAL_MS 500
#define PROGRESS_INTERVAL_MS 10000
#define IMAGE_CHECK_INTERVAL_MS 200
#define SAVE_INTERVAL_MS 10000

struct worker {
	uint32_t node;
	unsigned cpu;
	struct ram_tally tally;
} ALIGNED(CACHE_LINE);

static struct {
	struct ramtest_request request;
	struct ram_target target;
	struct ram_job job;
	struct ram_log log;
	struct worker
		*workers; /* by node, as the extents are: so each gets its own node's memory */

	uint64_t pass, passes_done, accesses, accesses_per_pass, waits_per_pass, waited_ms;
	uint64_t started_ms, polled_ms, redrawn_ms, progress_ms, saved_ms, image_checked_ms;
	size_t errors_shown, errors_saved;
	bool is_testing;
} run;

static void show_new_errors(void)
{
	while (run.errors_shown < READ_ACQUIRE(run.log.page_count))
		verdict_show_error(&run.log.pages[run.errors_shown++]);
	spin_lock(&run.log.lock);
	for (size_t i = 0; i < run.log.bad.count; i++)
		range_set_add(&bad_memory, run.log.bad.ranges[i]);
	spin_unlock(&run.log.lock);
	hardware_watch_show();
}

/* In MiB and milliseconds, so that no product overflows in a year of testing terabytes. */
static void show_progress(void (*sink)(const struct record *record), bool is_transient)
{
	const uint64_t lines_per_mib = MIB / CACHE_LINE;
	uint64_t elapsed = clock_now_ms() - run.started_ms,
		 sweeping = max_u64(elapsed - run.waited_ms, 1);
	uint64_t done = READ_ONCE(run.accesses) / lines_per_mib;
	uint64_t total = max_u64(run.accesses_per_pass / lines_per_mib * run.request.passes, done);
	uint64_t all_waits =
		run.waits_per_pass * run.request.passes * run.request.delay_seconds * 1000;
	uint64_t speed = done * 1000 / sweeping,
		 left = all_waits - min_u64(all_waits, run.waited_ms);

	if (speed)
		left += (total - done) / speed * 1000 + (total - done) % speed * 1000 / speed;
	uint64_t permille = done ? record_permille(elapsed, elapsed + left) : 0;
	uint64_t seconds = (left + 999) / 1000;
	TEXT_BUFFER(clock, 32);

	text_printf(&clock, speed ? "%lu:%02lu:%02lu" : "?", seconds / 3600, seconds / 60 % 60,
		    seconds % 60);

	sink(RECORD("progress", TONE_PLAIN,
		    "[{_permille:16}] pass {pass}, {test:-6} {bytes_per_second:10}/s, {errors} "
		    "errors, {_left} left",
		    TEXT("test", run.job.test->name), COUNT("pass", run.pass),
		    COUNT("passes", run.request.passes), COUNT("percent", permille / 10),
		    BYTES("bytes_per_second", speed * MIB),
		    COUNT("errors", READ_ONCE(run.log.errors)), COUNT("seconds", elapsed / 1000),
		    COUNT("seconds_left", seconds), TEXT("_left", clock.data),
		    FLAG("_transient", is_transient), BAR("_permille", permille, 1000)));
}

static bool is_due(uint64_t *last_ms, uint64_t interval_ms)
{
	uint64_t now = clock_now_ms();

	if (now - *last_ms < interval_ms)
		return false;
	*last_ms = now;
	return true;
}

static void note_quietly(const struct record *record)
{
	summary_note(record);
	report_note(record);
}

static void attend_to_user(void)
{
	if (!is_due(&run.polled_ms, POLL_INTERVAL_MS))
		return;
	input_poll();
	if (input_take_interrupt())
		WRITE_ONCE(run.job.stop, true);
	if (!is_due(&run.redrawn_ms, REDRAW_INTERVAL_MS))
		return;
	show_new_errors();
	show_progress(is_due(&run.progress_ms, PROGRESS_INTERVAL_MS) ? record_emit : note_quietly,
		      true);
	display_refresh();
	/* Bad RAM may well hang the machine: the first error is saved at once, the place often. */
	if (is_due(&run.saved_ms, SAVE_INTERVAL_MS) || (run.errors_shown && !run.errors_saved)) {
		run.errors_saved = run.errors_shown;
		report_save();
	}
}

static void note_mismatch(void *worker, const uint64_t *word, uint64_t expected, uint64_t actual)
{
	ram_log_add(&run.log, &((struct worker *)worker)->tally,
		    (struct ram_error){ virt_to_phys(word), expected, actual, 0 },
		    run.job.test->name);
}

static void note_progress(struct ram_job *job, void *context, uint64_t accesses)
{
	struct worker *worker = context;

	(void)job;
	smp_note_progress();
	ram_log_flush(&run.log, &worker->tally);
	__atomic_add_fetch(&run.accesses, accesses, __ATOMIC_RELAXED);
	if (worker->cpu == 0)
		attend_to_user();
}

static void work(void *job)
{
	unsigned rank = 0;

	while (run.workers[rank].cpu != this_cpu()->index)
		rank++;
	ram_work(job, rank);
	if (run.job.span.end == ram_job_lines(job))
		hardware_watch_poll();
}

/* For errors that no worker finds. */
static void note_error(struct ram_error error, const char *test)
{
	struct ram_tally tally = { 0 };

	ram_log_add(&run.log, &tally, error, test);
	ram_log_flush(&run.log, &tally);
}

static void note_damage(struct ram_error error)
{
	note_error(error, "kernel");
}

static void note_alias(struct ram_error error)
{
	note_error(error, "alias");
}

static void run_workers(struct ram_job *job)
{
	if (is_due(&run.image_checked_ms, IMAGE_CHECK_INTERVAL_MS))
		image_check(note_damage);
	smp_run(work, job, attend_to_user);
}

static void let_memory_rest(struct ram_job *job)
{
	uint64_t start = clock_now_ms(), earlier = run.waited_ms;

	while (!job->stop && run.waited_ms - earlier < run.request.delay_seconds * 1000) {
		apic_nap();
		run.waited_ms = earlier + clock_now_ms() - start;
		attend_to_user();
	}
}

static bool worker_is_before(const void *a, const void *b)
{
	const struct worker *left = a, *right = b;

	return left->node != right->node ? left->node < right->node : left->cpu < right->cpu;
}

static void prepare_job(void **contexts)
{
	static const struct ram_hooks hooks = { run_workers, note_mismatch, note_progress,
						let_memory_rest };
	unsigned count = smp_cpu_count();

	for (unsigned i = 0; i < count; i++) {
		run.workers[i] = (struct worker){
			.node = acpi_node_of_cpu(&machine.acpi, smp_cpu(i)->apic_id), .cpu = i
		};
		contexts[i] = &run.workers[i];
	}
	sort_array(run.workers, count, sizeof *run.workers, worker_is_before);
	run.job = (struct ram_job){
		.extents = run.target.extents,
		.extent_count = run.target.count,
		.granule = LINES_PER_PAGE,
		.worker_count = count,
		.worker_contexts = contexts,
		.kernels = run.request.kernels,
		.flush = cpu_features.clflushopt ? FLUSH_CLFLUSHOPT : FLUSH_CLFLUSH,
		.hooks = &hooks,
	};
	for (size_t i = 0; i < RAM_TEST_COUNT; i++) {
		if (run.request.tests & BIT(i)) {
			run.accesses_per_pass +=
				ram_test_accesses(&ram_tests[i], ram_job_lines(&run.job));
			run.waits_per_pass += ram_test_waits(&ram_tests[i]);
		}
	}
}

/* The bytes that lie on the node of the CPU whose share they are. */
static uint64_t count_local_bytes(void)
{
	uint64_t lines = 0;

	for (const struct ram_extent *e = run.target.extents;
	     e < run.target.extents + run.target.count; e++) {
		uint32_t node = ram_target_node(e);

		for (unsigned rank = 0; rank < run.job.worker_count; rank++) {
			struct ram_span share = ram_share(&run.job, rank);
			uint64_t first = max_u64(share.first, e->first),
				 end = min_u64(share.end, e->first + e->count);

			lines += run.workers[rank].node == node && first < end ? end - first : 0;
		}
	}
	return lines * CACHE_LINE;
}

static void start(void)
{
	const struct boot_info *boot = machine.boot;

	dashboard_open();
	EMIT_HEADING("RAM test");
	EMIT("ramtest_start", TONE_PLAIN,
	     "Testing {bytes} with {kernels} on {cpus} CPU{_s}. Esc stops.",
	     HEX("start", run.request.range.start), HEX("end", run.request.range.end),
	     BYTES("bytes", run.target.swept_bytes), BYTES("local_bytes", count_local_bytes()),
	     COUNT("cpus", smp_cpu_count()), TEXT("kernels", run.job.kernels->name),
	     HEX("seed", run.request.seed), COUNT("max_listed_pages", RAM_LOG_PAGES),
	     TEXT("_s", smp_cpu_count() > 1 ? "s" : ""));
	hardware_watch_start();
	run.started_ms = clock_now_ms();
	run.is_testing = true;
	for (size_t i = 0; i < boot->bad_page_count; i++)
		if (range_contains(run.request.range, boot->bad_pages[i].address))
			note_error(boot->bad_pages[i], "loader");
	image_check(note_damage);
	show_new_errors();
}

static void run_passes(void)
{
	for (run.pass = 1; run.pass <= run.request.passes; run.pass++) {
		run.job.seed = run.request.seed + (run.pass << 32);
		for (size_t i = 0; i < RAM_TEST_COUNT && !run.job.stop; i++) {
			if (!(run.request.tests & BIT(i)))
				continue;
			run.job.test = &ram_tests[i];
			run.progress_ms = clock_now_ms();
			show_progress(record_emit, run.pass > 1);
			if (!run.accesses)
				report_save();
			ram_run_test(&run.job, &ram_tests[i]);
		}
		show_new_errors();
		if (run.job.stop)
			break;
		run.passes_done++;
		EMIT("ramtest_pass", TONE_PLAIN,
		     run.request.passes > 1 ? "Pass {pass} done, {errors} errors" : NULL,
		     COUNT("pass", run.pass), COUNT("errors", run.log.errors));
		report_save();
	}
}

static bool conclude(const char *crash)
{
	static struct diagnosis diagnosis;

	run.is_testing = false;
	image_check(note_damage);
	show_new_errors();
	const struct evidence evidence = {
		.log = &run.log,
		.hardware = hardware_watch_totals(),
		.has_ecc = machine.smbios.has_ecc,
		.is_virtual = cpu_features.hypervisor,
		.was_stopped = run.job.stop,
		.crash = crash,
	};

	diagnose(&diagnosis, &evidence);
	verdict_show(&diagnosis, &evidence, &run.target, run.passes_done,
		     clock_now_ms() - run.started_ms);
	return diagnosis.verdict == VERDICT_PASS;
}

bool ramtest_conclude_after_crash(const char *cause)
{
	if (!run.is_testing)
		return false;
	/* Its holder has been stopped for good. */
	run.log.lock = (struct spinlock){ 0 };
	for (unsigned i = 0; i < run.job.worker_count; i++)
		ram_log_flush(&run.log, &run.workers[i].tally);
	conclude(cause);
	return true;
}

static bool test_target(void **contexts)
{
	if (!run.target.swept_bytes && !run.target.loader_bytes && !run.log.errors)
		return record_error("ramtest: %#lx-%#lx holds no RAM that can be tested",
				    run.request.range.start, run.request.range.end);
	/* A test must not stand still for want of a key. */
	output_set_paging(false);
	prepare_job(contexts);
	start();
	run_passes();
	return conclude(NULL);
}

bool command_ramtest(struct slice arguments)
{
	bool passed = false;

	memset(&run, 0, sizeof run);
	if (!ramtest_parse(&run.request, arguments))
		return false;
	ram_log_init(&run.log);
	void **contexts = kcalloc(smp_cpu_count(), sizeof *contexts);

	run.workers = kmalloc_aligned(smp_cpu_count() * sizeof *run.workers, CACHE_LINE);
	if (contexts && run.workers &&
	    ram_target_claim(&run.target, run.request.range, note_alias)) {
		passed = test_target(contexts);
		ram_target_release(&run.target);
	} else {
		record_error("ramtest: out of memory");
	}
	kfree(contexts);
	kfree(run.workers);
	return passed;
}
