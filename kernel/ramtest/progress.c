#include "kernel/ramtest/progress.h"

#include "arch/x86_64/clock.h"
#include "diag/ramtest/engine/mix.h"
#include "kernel/machine/memory.h"
#include "kernel/ramtest/evidence.h"
#include "kernel/ramtest/hardware.h"
#include "kernel/ramtest/state.h"
#include "kernel/ramtest/verdict.h"
#include "kernel/report/report.h"
#include "kernel/ui/dashboard.h"
#include "kernel/ui/input.h"
#include "kernel/ui/output.h"
#include "kernel/ui/summary.h"
#include "lib/string.h"

#define POLL_INTERVAL_MS 4
#define REDRAW_INTERVAL_MS 500
#define RECORD_INTERVAL_MS 10000
#define SAVE_INTERVAL_MS 10000
#define LINES_PER_MIB (MIB / CACHE_LINE)

/* In MiB and milliseconds, so that no product overflows in a year of testing terabytes. */
struct work {
	uint64_t mib, rest_ms, all_ms;
};

static struct {
	struct work before_pass;
	uint64_t polled_ms, redrawn_ms, recorded_ms, saved_ms;
	size_t errors_shown, errors_saved;
} progress;

static struct work work_done(void)
{
	return (struct work){ READ_ONCE(ram_run.accesses) / LINES_PER_MIB, ram_run.rested_ms,
			      clock_now_ms() - ram_run.started_ms };
}

static struct work work_of_pass(uint64_t pass)
{
	const struct ramtest_request *request = &ram_run.request;
	const uint64_t lines = ram_job_lines(&ram_run.job);
	bool has_mix = request->level == LEVEL_STANDARD;
	unsigned tests = ramtest_tests_in_pass(request, pass) | (has_mix ? BIT(TEST_FADE) : 0);
	struct work work = { has_mix ? ram_mix_accesses(lines) / LINES_PER_MIB : 0, 0,
			     request->pass_ms };

	for (size_t i = 0; i < RAM_TEST_COUNT; i++) {
		if (tests & BIT(i)) {
			work.mib += ram_test_accesses(&ram_tests[i], lines) / LINES_PER_MIB;
			work.rest_ms += ram_test_waits(&ram_tests[i]) * request->rest_ms;
		}
	}
	return work;
}

static void diagnose_so_far(void)
{
	struct evidence evidence = evidence_gather();

	evidence.is_running = true;
	diagnose(&summary.latest, &evidence);
}

void progress_start(void)
{
	memset(&progress, 0, sizeof progress);
	summary.progress = (struct test_progress){ ram_run.request.level, "", .pass = 1 };
	summary.range = ram_run.request.range;
	summary.is_testing = true;
	diagnose_so_far();
}

void progress_start_pass(void)
{
	progress.before_pass = work_done();
}

static uint64_t less(uint64_t whole, uint64_t part)
{
	return whole - min_u64(whole, part);
}

static uint64_t rest_of_pass_ms(uint64_t number, struct work done, uint64_t mib_per_second)
{
	const struct work pass = work_of_pass(number);
	uint64_t sweeping = mib_per_second ? less(pass.mib, done.mib) * 1000 / mib_per_second : 0;

	return max_u64(sweeping + less(pass.rest_ms, done.rest_ms), less(pass.all_ms, done.all_ms));
}

/* An endless test counts down each pass by itself. */
static void update(void)
{
	const struct work done = work_done(), *before = &progress.before_pass;
	const struct work in_pass = { done.mib - before->mib, done.rest_ms - before->rest_ms,
				      done.all_ms - before->all_ms };
	bool is_endless = ram_run.request.passes == ENDLESS;
	uint64_t speed = done.mib * 1000 / max_u64(done.all_ms - done.rest_ms, 1);
	uint64_t later_passes = is_endless ? 0 : ram_run.request.passes - ram_run.pass;
	uint64_t left = rest_of_pass_ms(ram_run.pass, in_pass, speed) +
			later_passes * rest_of_pass_ms(2, (struct work){ 0 }, speed);
	uint64_t spent = is_endless ? in_pass.all_ms : done.all_ms;

	summary.progress = (struct test_progress){
		.level = ram_run.request.level,
		.test = ram_run.job.test->name,
		.pass = ram_run.pass,
		.passes = is_endless ? 0 : ram_run.request.passes,
		.elapsed_ms = done.all_ms,
		.left_ms = left,
		.traffic_bytes = done.mib * MIB,
		.bytes_per_second = speed * MIB,
		.permille = speed ? record_permille(spent, spent + left) : 0,
	};
	diagnose_so_far();
}

static void with_record(void (*sink)(const struct record *record))
{
	const struct test_progress *now = &summary.progress;
	uint64_t seconds = (now->left_ms + 999) / 1000;
	TEXT_BUFFER(clock, 32);

	text_printf(&clock, now->bytes_per_second ? "%lu:%02lu:%02lu" : "?", seconds / 3600,
		    seconds / 60 % 60, seconds % 60);
	sink(RECORD("progress", TONE_PLAIN,
		    "[{_permille:16}] pass {pass}, {test:-7} {bytes_per_second:10}/s, {errors} "
		    "errors, {_left} left",
		    TEXT("test", now->test), COUNT("pass", now->pass), COUNT("passes", now->passes),
		    COUNT("percent", now->permille / 10),
		    BYTES("bytes_per_second", now->bytes_per_second),
		    COUNT("errors", READ_ONCE(ram_run.log->errors)),
		    COUNT("seconds", now->elapsed_ms / 1000), COUNT("seconds_left", seconds),
		    TEXT("_left", clock.data), BAR("_permille", now->permille, 1000)));
}

/* The report lists each test of the first pass, and beyond that keeps only the latest place. */
void progress_show_test(void)
{
	progress.recorded_ms = clock_now_ms();
	update();
	with_record(ram_run.pass == 1 ? record_emit : output_emit_unsaved);
	with_record(report_note_place);
	if (!ram_run.accesses)
		report_save();
}

void progress_show_errors(void)
{
	struct ram_log *log = ram_run.log;

	for (size_t *i = &progress.errors_shown; *i < ram_log_listed_count(log); ++*i)
		verdict_show_error(&log->listed[*i], log->pages[*i].test);
	spin_lock(&log->lock);
	for (size_t i = 0; i < log->bad.count; i++)
		range_set_add(&bad_memory, log->bad.ranges[i]);
	spin_unlock(&log->lock);
	hardware_watch_show();
}

void progress_attend(void)
{
	if (!clock_is_due(&progress.polled_ms, POLL_INTERVAL_MS))
		return;
	input_poll();
	if (input_take_interrupt())
		WRITE_ONCE(ram_run.job.stop, true);
	/* Other keys of the menu are dropped, or the verdict could be gone before it is read. */
	if (input_take_local_digit() == KEY_DETAILS)
		dashboard_turn_page();
	if (!clock_is_due(&progress.redrawn_ms, REDRAW_INTERVAL_MS))
		return;
	progress_show_errors();
	update();
	with_record(report_note_place);
	if (clock_is_due(&progress.recorded_ms, RECORD_INTERVAL_MS))
		with_record(output_emit_unsaved);
	display_refresh();
	/* Bad RAM may well hang the machine: the first error is saved at once, the place often. */
	if (clock_is_due(&progress.saved_ms, SAVE_INTERVAL_MS) ||
	    (progress.errors_shown && !progress.errors_saved)) {
		progress.errors_saved = progress.errors_shown;
		report_save();
	}
}
