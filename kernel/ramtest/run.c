/* `ramtest`: the order of a test, from its request to its verdict. */
#include "kernel/ramtest/run.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/smp.h"
#include "diag/ramtest/engine/mix.h"
#include "kernel/machine/machine.h"
#include "kernel/ramtest/evidence.h"
#include "kernel/ramtest/exclusions.h"
#include "kernel/ramtest/hardware.h"
#include "kernel/ramtest/progress.h"
#include "kernel/ramtest/state.h"
#include "kernel/ramtest/trials.h"
#include "kernel/ramtest/verdict.h"
#include "kernel/ramtest/workers.h"
#include "kernel/report/report.h"
#include "kernel/ui/dashboard.h"
#include "kernel/ui/output.h"
#include "kernel/ui/summary.h"
#include "mm/kmalloc.h"

#define NS_PER_MS 1000000

struct ram_run ram_run;

static void note_loader_errors(const struct ram_error *errors, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (range_contains(ram_run.request.range, errors[i].address))
			ram_log_note(ram_run.log, errors[i], "loader");
}

static void start(void)
{
	const struct ramtest_request *request = &ram_run.request;
	const struct boot_info *boot = machine.boot;

	dashboard_open();
	EMIT_HEADING("RAM test");
	EMIT("ramtest_start", TONE_PLAIN,
	     "Testing {bytes} ({level}) with {kernels} on {cpus} CPU{_s}. Esc stops.",
	     TEXT("level", level_name(request->level)), HEX("start", request->range.start),
	     HEX("end", request->range.end), BYTES("bytes", ram_run.target.swept_bytes),
	     BYTES("local_bytes", workers_count_local_bytes()), COUNT("cpus", smp_cpu_count()),
	     TEXT("kernels", request->kernels->name), HEX("seed", request->seed),
	     COUNT("max_listed_pages", RAM_LOG_LISTED), TEXT("_s", smp_cpu_count() > 1 ? "s" : ""));
	hardware_watch_start();
	ram_run.started_ms = clock_now_ms();
	progress_start();
	note_loader_errors(boot->bad_pages, boot->bad_page_count);
	note_loader_errors(boot->load_errors, boot->load_error_count);
	workers_check_image();
	progress_show_errors();
}

static void retest(struct ram_job *job)
{
	(void)job;
	retest_new_errors(&ram_run.retest);
}

static void run_tests(unsigned tests)
{
	for (size_t i = 0; i < RAM_TEST_COUNT && !ram_run.job.stop; i++) {
		if (!(tests & BIT(i)))
			continue;
		ram_run.job.test = &ram_tests[i];
		progress_show_test();
		ram_run_test(&ram_run.job, &ram_tests[i]);
		retest(&ram_run.job);
	}
}

/* The mix leaves time for the last rest, of all RAM. */
static void run_mix_until(uint64_t end_ms)
{
	uint64_t rest_ms = ram_run.request.rest_ms;

	end_ms -= min_u64(end_ms, ram_test_waits(&ram_tests[TEST_FADE]) * rest_ms);
	ram_run.job.test = &ram_tests[TEST_RANDOM];
	progress_show_test();
	ram_run_mix(&ram_run.job,
		    &(struct ram_mix){ end_ms * NS_PER_MS, rest_ms * NS_PER_MS, retest });
	run_tests(rest_ms ? BIT(TEST_FADE) : 0);
}

static void run_pass(void)
{
	const struct ramtest_request *request = &ram_run.request;
	uint64_t end_ms = clock_now_ms() + request->pass_ms;

	progress_start_pass();
	ram_run.job.seed = request->seed + (ram_run.pass << 32);
	ram_run.job.scrambles = ram_run.pass > 1;
	run_tests(ramtest_tests_in_pass(request, ram_run.pass));
	if (request->level == LEVEL_STANDARD && !ram_run.job.stop)
		run_mix_until(end_ms);
	ram_run.passes_done += !ram_run.job.stop;
	run_tests(retest_choose_reruns(ram_run.log));
	progress_show_errors();
}

static void run_passes(void)
{
	for (ram_run.pass = 1; ram_run.pass <= ram_run.request.passes; ram_run.pass++) {
		run_pass();
		if (ram_run.job.stop)
			break;
		EMIT("ramtest_pass", TONE_PLAIN,
		     ram_run.request.passes > 1 ? "Pass {pass} done, {errors} errors" : NULL,
		     COUNT("pass", ram_run.pass), COUNT("errors", ram_run.log->errors));
		report_save();
	}
}

static bool conclude(const char *crash)
{
	static struct diagnosis diagnosis;

	summary.is_testing = false;
	workers_check_image();
	progress_show_errors();
	struct evidence evidence = evidence_gather();

	evidence.crash = crash;
	diagnose(&diagnosis, &evidence);
	exclusions_update(&diagnosis, ram_run.log);
	trials_compare(&diagnosis, &evidence);
	summary_end_test(&diagnosis);
	dashboard_show_verdict();
	ram_target_account(&ram_run.target, ram_run.job.has_checked_all);
	verdict_show(&diagnosis, &evidence);
	report_note_place(NULL);
	return diagnosis.verdict == VERDICT_PASS;
}

bool ramtest_conclude_after_crash(const char *cause)
{
	if (!summary.is_testing)
		return false;
	workers_salvage_errors();
	conclude(cause);
	return true;
}

static void poll_hardware(void *unused)
{
	(void)unused;
	hardware_watch_poll();
}

static bool test_target(void)
{
	const struct phys_range range = ram_run.request.range;

	if (!ram_run.target.swept_bytes && !ram_run.target.loader_bytes && !ram_run.log->errors)
		return record_error("ramtest: %#lx-%#lx holds no RAM that can be tested",
				    range.start, range.end);
	if (!ram_run.target.swept_bytes)
		ramtest_reduce_to_loaders_test(&ram_run.request);
	/* A test must not stand still for want of a key. */
	output_set_paging(false);
	workers_prepare_job();
	start();
	run_passes();
	smp_run(poll_hardware, NULL, NULL);
	return conclude(NULL);
}

static void note_alias(struct ram_error error)
{
	ram_log_note(ram_run.log, error, "alias");
}

/* It is kept from test to test, so that no later one finds the tested memory taken. */
static bool prepare_log(void)
{
	static struct ram_log *log;

	if (!log)
		log = kmalloc_aligned(sizeof *log, CACHE_LINE);
	if (log)
		ram_log_init(log);
	ram_run.log = log;
	return log;
}

bool command_ramtest(struct slice arguments)
{
	bool passed = false;

	memset(&ram_run, 0, sizeof ram_run);
	if (!ramtest_parse(&ram_run.request, arguments))
		return false;
	if (workers_allocate() && prepare_log() && exclusions_prepare() &&
	    ram_target_claim(&ram_run.target, ram_run.request.range, note_alias)) {
		passed = test_target();
		ram_target_release(&ram_run.target);
	} else {
		record_error("ramtest: out of memory");
	}
	workers_free();
	return passed;
}
