#include "diag/ramtest/history/last_run.h"

#include "lib/json_reader.h"
#include "lib/record.h"
#include "lib/string.h"
#include "present/report_file.h"

static void note_machine(struct last_run *run, struct slice info)
{
	struct text_buffer name = text_buffer_over(run->machine, sizeof run->machine);
	struct slice product = json_member(info, "product");

	json_put_text(&name, json_member(info, "vendor"));
	if (name.length && product.length && !json_is(product, ""))
		text_put(&name, ' ');
	json_put_text(&name, product);
}

static void note_progress(struct last_run *run, struct slice progress)
{
	struct text_buffer test = text_buffer_over(run->progress.test, sizeof run->progress.test);

	json_put_text(&test, json_member(progress, "test"));
	run->progress.pass = json_count(json_member(progress, "pass"));
	run->progress.seconds = json_count(json_member(progress, "seconds"));
	run->progress.errors = json_count(json_member(progress, "errors"));
}

static void note_event(struct last_run *run, struct slice event)
{
	struct slice name = json_member(event, "event");

	if (json_is(name, "loader")) {
		run->ending = RUN_STOPPED_STARTING;
	} else if (json_is(name, "ramtest_start")) {
		run->ending = RUN_STOPPED_TESTING;
		memset(&run->progress, 0, sizeof run->progress);
	} else if (json_is(name, "ready") || json_is(name, "ramtest") ||
		   json_is(name, "kernel_start")) {
		run->ending = RUN_ENDED_WELL;
	} else if (json_is(name, "progress")) {
		note_progress(run, event);
	} else if (json_is(name, "info")) {
		note_machine(run, event);
	}
}

struct last_run last_run_read(unsigned number, struct slice report)
{
	struct last_run run = { .number = number };

	for (struct slice events = json_report_events(report), event;
	     json_next_event(&events, &event);)
		note_event(&run, event);
	return run;
}

static void put_place(struct text_buffer *out, const struct last_run *run)
{
	if (run->ending == RUN_STOPPED_STARTING)
		text_printf(out, "during start-up");
	else if (!*run->progress.test)
		text_printf(out, "early in the RAM test");
	else
		text_printf(out, "in test %s, pass %lu, after %lu s", run->progress.test,
			    run->progress.pass, run->progress.seconds);
}

static void put_message(struct text_buffer *out, const struct last_run *run, const char *path)
{
	text_printf(out, "The last report, %s%s%s, has no verdict: that run stopped ", path,
		    *run->machine ? ", from " : "", run->machine);
	put_place(out, run);
	if (run->progress.errors)
		text_printf(out, ", with %lu errors found", run->progress.errors);
	text_printf(
		out, ". Unless you switched the machine off or pulled the stick out, %s",
		run->ending == RUN_STOPPED_TESTING
			? "it hung or reset under load, which points to a hardware fault."
			: "it hung or reset, or could not write to the stick. A hang that comes "
			  "only at times points to a hardware fault.");
}

void last_run_warn(const struct last_run *run)
{
	enum { PROGRESS_FIELDS = 4 };
	bool was_testing = run->ending == RUN_STOPPED_TESTING;
	TEXT_BUFFER(path, 40);
	TEXT_BUFFER(place, 100);
	TEXT_BUFFER(message, 500);

	if (run->ending == RUN_ENDED_WELL)
		return;
	report_put_path(&path, run->number, REPORT_JSON);
	put_place(&place, run);
	put_message(&message, run, path.data);
	const struct field fields[] = {
		TEXT("message", message.data),
		TEXT("report", path.data),
		TEXT("machine", run->machine),
		TEXT("stage", was_testing ? "ramtest" : "start"),
		TEXT("_place", place.data),
		COUNT("_number", run->number),
		TEXT("test", run->progress.test),
		COUNT("pass", run->progress.pass),
		COUNT("seconds", run->progress.seconds),
		COUNT("errors", run->progress.errors),
	};

	/* The dashboard shows only the first line. */
	record_emit(&(struct record){
		"warning", TONE_WARNING,
		was_testing ? "warning: run {_number} stopped {_place}: a hardware fault, unless "
			      "switched off\n{message}"
			    : "warning: run {_number} stopped {_place}, with no result\n{message}",
		fields, ARRAY_SIZE(fields) - (*run->progress.test ? 0 : PROGRESS_FIELDS) });
}
