#include "kernel/ui/summary.h"

#include "lib/slice.h"
#include "lib/string.h"

struct summary summary = { .headline = { "NOT TESTED", TONE_WARNING, "No RAM test has run." } };

/* The first line of the record's text, or of another template's. */
static void copy_text(char *line, const struct record *record, const char *template)
{
	struct text_buffer text = text_buffer_over(line, SUMMARY_LINE_SIZE);
	struct record copy = *record;

	copy.template = template ? template : record->template;
	record_to_text(&text, &copy);
	line[slice_find(slice_of(line), '\n')] = '\0';
}

static void add_note(const struct record *record)
{
	size_t kept = min_u64(summary.note_count, SUMMARY_MAX_NOTES), at = 0;
	struct summary_note note = { .tone = record->tone };

	copy_text(note.text, record, NULL);
	for (size_t i = 0; i < kept; i++) {
		if (!strcmp(summary.notes[i].text, note.text))
			return;
		at += summary.notes[i].tone >= note.tone;
	}
	summary.note_count++;
	if (at == SUMMARY_MAX_NOTES)
		return;
	memmove(summary.notes + at + 1, summary.notes + at,
		(SUMMARY_MAX_NOTES - 1 - at) * sizeof note);
	summary.notes[at] = note;
}

static void note_progress(const struct record *record)
{
	bool has_errors = record_field(record, "errors")->number;

	summary.headline.word = has_errors ? "FAILING" : "TESTING";
	summary.headline.tone = has_errors ? TONE_BAD : TONE_PLAIN;
	summary.permille = record_field(record, "_permille")->number;
	copy_text(
		summary.headline.detail, record,
		"Pass {pass}/{passes} {test}, {bytes_per_second}/s, {errors} errors, {_left} left");
}

static void note_verdict(const struct record *record)
{
	summary.is_testing = false;
	summary.headline.word = record_field(record, "_shout")->text;
	summary.headline.tone = record->tone;
	copy_text(summary.headline.detail, record,
		  "{tested_bytes} tested in {seconds} s: {errors} errors");
	if (record->tone == TONE_BAD) {
		add_note(RECORD(NULL, TONE_BAD, "{text}",
				TEXT("text", record_field(record, "message")->text)));
		add_note(RECORD(NULL, TONE_BAD, "{text}",
				TEXT("text", record_field(record, "advice")->text)));
	}
	if (record->tone == TONE_BAD)
		summary.failure = summary.headline;
	if (record_field(record, "passes")->number)
		summary.permille = 1000;
}

void summary_note(const struct record *record)
{
	if (record_is(record, "ramtest_start")) {
		summary.is_testing = true;
		summary.permille = 0;
		summary.range = (struct phys_range){ record_field(record, "start")->number,
						     record_field(record, "end")->number };
	} else if (record_is(record, "progress")) {
		note_progress(record);
	} else if (record_is(record, "ramtest")) {
		note_verdict(record);
	} else if (record_is(record, "audit")) {
		copy_text(summary.audit, record,
			  "Firmware audit: {errors} errors, {warnings} warnings");
	} else if (record_is(record, "report")) {
		copy_text(summary.report, record, NULL);
	} else if (record_is(record, "finding") || record_is(record, "ram_error") ||
		   record_is(record, "machine_check") || record_is(record, "warning") ||
		   record_is(record, "error") || record_is(record, "nmi")) {
		add_note(record);
	} else if (record_is(record, "panic")) {
		summary.has_halted = true;
		add_note(record);
	}
}
