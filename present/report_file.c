#include "present/report_file.h"

#include "lib/record.h"
#include "lib/slice.h"
#include "lib/string.h"

#define MARK_OFFSET 256
#define MARK_WORDS 3

#define HTML_TITLE "<!doctype html><meta charset=utf-8><title>Memkeel</title>"
#define HTML_START                                                                             \
	HTML_TITLE "<h1>Memkeel: started, no result yet</h1>"                                  \
		   "<p>If that run is over, the machine stopped or lost the stick before any " \
		   "result.</p>"

#define FAILURE_MESSAGE \
	"Memkeel could not start, and found errors in the RAM that it was to run in."
#define FAILURE_ADVICE "Reseat the modules, and then test one at a time."

void report_put_name(struct text_buffer *out, unsigned number, enum report_kind kind)
{
	text_printf(out, "run-%04u.%s", number, kind == REPORT_JSON ? "json" : "html");
}

void report_put_path(struct text_buffer *out, unsigned number, enum report_kind kind)
{
	text_printf(out, "/" REPORT_FOLDER "/");
	report_put_name(out, number, kind);
}

unsigned report_number_of(const char *name, enum report_kind kind)
{
	TEXT_BUFFER(expected, 40);
	unsigned number = 0;

	for (const char *c = name; *c && number <= REPORT_MAX_NUMBER; c++)
		if (*c >= '0' && *c <= '9')
			number = number * 10 + (*c - '0');
	report_put_name(&expected, number, kind);
	return number <= REPORT_MAX_NUMBER && slice_is(slice_of(name), expected.data) ? number : 0;
}

static void put_json_failure(struct text_buffer *out, const char *cause, size_t errors)
{
	text_printf(out, REPORT_JSON_START ",\n");
	record_to_json(
		out, RECORD("error", TONE_BAD, NULL, TEXT("message", cause), FLAG("fatal", true)));
	text_printf(out, ",\n");
	record_to_json(out,
		       RECORD("ramtest", TONE_BAD, NULL, TEXT("verdict", "fail"),
			      TEXT("level", "quick"), BYTES("tested_bytes", 0),
			      COUNT("errors", errors), COUNT("corrected_errors", 0),
			      COUNT("cpus", 1), MILLI("seconds", 0), TEXT("ecc", "not watched"),
			      TEXT("message", FAILURE_MESSAGE), TEXT("advice", FAILURE_ADVICE)));
}

static void put_html_failure(struct text_buffer *out, const char *cause, size_t errors)
{
	text_printf(out,
		    HTML_TITLE "<h1 style='color:#b3151b'>FAIL</h1><p>Memkeel could not start. "
			       "It tests the RAM that it is to run in, and found errors in %zu "
			       "page%s of it.</p><p>",
		    errors, errors == 1 ? "" : "s");
	for (const char *c = cause; *c; c++)
		text_printf(out, *c == '<' || *c == '&' ? "&#%d;" : "%c", *c);
	text_printf(out, "</p><p>" FAILURE_ADVICE "</p>");
}

void report_put_failure(struct text_buffer *out, enum report_kind kind, const char *cause,
			size_t errors)
{
	if (kind == REPORT_JSON)
		put_json_failure(out, cause, errors);
	else
		put_html_failure(out, cause, errors);
}

void report_make_blank(char *file, const uint64_t token[2], enum report_kind kind)
{
	const char *start = kind == REPORT_JSON ? REPORT_JSON_START : HTML_START;

	memset(file, ' ', REPORT_FILE_SIZE);
	for (size_t sector = 0; sector < REPORT_FILE_SECTORS; sector++) {
		const uint64_t mark[MARK_WORDS] = { token[0], token[1],
						    kind * REPORT_FILE_SECTORS + sector };
		char *at = file + sector * REPORT_SECTOR_SIZE + MARK_OFFSET;

		for (size_t word = 0; word < MARK_WORDS; word++)
			for (uint64_t bits = mark[word]; bits; bits &= bits - 1)
				at[64 * word + lowest_bit(bits)] = '\t';
	}
	memcpy(file, start, strlen(start));
	if (kind == REPORT_JSON)
		memcpy(file + REPORT_FILE_SIZE - strlen(REPORT_JSON_END), REPORT_JSON_END,
		       sizeof REPORT_JSON_END - 1);
}
