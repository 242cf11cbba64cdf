/*
 * A result, computed once and rendered by each sink: as a line of text from its template, or as a
 * JSON object from its fields.
 */
#pragma once

#include "lib/format.h"

enum field_kind {
	FIELD_TEXT,
	FIELD_HEX, /* an address or a bit pattern: a string in JSON */
	FIELD_COUNT,
	FIELD_BYTES, /* a number in JSON, "1.5 GiB" in text */
	FIELD_MILLI, /* thousandths, shown with a decimal point */
	FIELD_FLAG,
	FIELD_BAR, /* thousandths of a bar's width */
};

/* A field whose name starts with '_' serves the template alone, and stays out of JSON. */
struct field {
	const char *name;
	enum field_kind kind;
	union {
		uint64_t number;
		const char *text;
	};
};

enum tone { TONE_PLAIN, TONE_HEADING, TONE_GOOD, TONE_WARNING, TONE_BAD, TONE_COUNT };

struct record {
	const char *event; /* NULL: for people only */
	enum tone tone;
	/*
	 * NULL: for programs only. "{name}" stands for a field, "{name:8}" pads it on the left
	 * (hex with zeros) and "{name:-8}" on the right.
	 */
	const char *template;
	const struct field *fields;
	size_t field_count;
};

// clang-format off
#define TEXT(name, value) { name, FIELD_TEXT, .text = (value) }
#define HEX(name, value) { name, FIELD_HEX, .number = (value) }
#define COUNT(name, value) { name, FIELD_COUNT, .number = (value) }
#define BYTES(name, value) { name, FIELD_BYTES, .number = (value) }
#define MILLI(name, value) { name, FIELD_MILLI, .number = (value) }
#define FLAG(name, value) { name, FIELD_FLAG, .number = (value) }
#define BAR(name, part, whole) { name, FIELD_BAR, .number = record_permille(part, whole) }

/* A field that the record has only if the condition holds. */
#define ONLY_IF(condition, ...) \
	((condition) ? (struct field)__VA_ARGS__ : (struct field)TEXT("_", ""))
// clang-format on

#define RECORD(event, tone, template, ...)                                               \
	(&(const struct record){ event, tone, template, (struct field[]){ __VA_ARGS__ }, \
				 sizeof((struct field[]){ __VA_ARGS__ }) / sizeof(struct field) })

#define EMIT(event, tone, template, ...) record_emit(RECORD(event, tone, template, __VA_ARGS__))
#define EMIT_HEADING(text) EMIT(NULL, TONE_HEADING, "{text}", TEXT("text", text))

/* Room for any record that Memkeel makes, in either form. */
#define RECORD_MAX_RENDERED (16 * KIB)

/* Hands a record to the sinks. The program that links this file defines it. */
void record_emit(const struct record *record);

/* Emits an `error` record. Returns false, for the caller to return. */
bool record_error(const char *format, ...) PRINTF_LIKE(1);

/* Emits a `warning` with these fields and a `message`, which is the template filled in. */
#define EMIT_WARNING(prefix, template, ...)                                                        \
	do {                                                                                       \
		TEXT_BUFFER(filled_in, 400);                                                       \
		record_to_text(&filled_in, RECORD(NULL, TONE_WARNING, template, __VA_ARGS__));     \
		EMIT("warning", TONE_WARNING, prefix "{message}", TEXT("message", filled_in.data), \
		     __VA_ARGS__);                                                                 \
	} while (0)

/*
 * These append the record without a newline. Control characters in fields become '?' in text, and
 * escapes in JSON.
 */
void record_to_text(struct text_buffer *out, const struct record *record);
void record_to_json(struct text_buffer *out, const struct record *record);

bool record_is(const struct record *record, const char *event);

/* Returns part / whole in thousandths, rounded down and at most 1000; 0 if `whole` is 0. */
uint64_t record_permille(uint64_t part, uint64_t whole);
