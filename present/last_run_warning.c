#include "present/last_run_warning.h"

#include "lib/record.h"
#include "present/report_file.h"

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
