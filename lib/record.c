/* Renders a record: fills in its template for text, or lists its fields for JSON. */
#include "lib/record.h"

#include "lib/string.h"
#include "lib/unicode.h"

#define MAX_PADDED_FIELD 400

uint64_t record_permille(uint64_t part, uint64_t whole)
{
	while (whole > UINT64_MAX / 1000)
		part /= 2, whole /= 2;
	return whole ? min_u64(part, whole) * 1000 / whole : 0;
}

bool record_error(const char *format, ...)
{
	TEXT_BUFFER(message, 400);
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	EMIT("error", TONE_BAD, "error: {message}", TEXT("message", message.data));
	return false;
}

bool record_is(const struct record *record, const char *event)
{
	return record->event && !strcmp(record->event, event);
}

/* Returns the field, or an empty text field if the record has none of that name. */
static const struct field *find_field(const struct record *record, struct slice name)
{
	static const struct field missing = TEXT("", "");

	for (size_t i = 0; i < record->field_count; i++)
		if (slice_is(name, record->fields[i].name))
			return &record->fields[i];
	return &missing;
}

static bool is_control(uint32_t character)
{
	return character < ' ' || (character >= 0x7f && character < 0xa0);
}

static void put_milli(struct text_buffer *out, uint64_t thousandths)
{
	text_printf(out, "%lu.%03lu", thousandths / 1000, thousandths % 1000);
}

static void put_field_text(struct text_buffer *out, const struct field *field, unsigned width)
{
	switch (field->kind) {
	case FIELD_TEXT:
		for (struct slice rest = slice_of(field->text); rest.length;) {
			uint32_t character = utf8_next(&rest);

			utf8_put(out, is_control(character) ? '?' : character);
		}
		break;
	case FIELD_HEX:
		text_printf(out, "%#0*lx", width, field->number);
		break;
	case FIELD_COUNT:
		text_printf(out, "%lu", field->number);
		break;
	case FIELD_BYTES:
		text_put_size(out, field->number);
		break;
	case FIELD_MILLI:
		put_milli(out, field->number);
		break;
	case FIELD_FLAG:
		text_printf(out, "%s", field->number ? "yes" : "no");
		break;
	case FIELD_BAR:
		for (uint64_t cell = 0; cell < width; cell++)
			text_put(out, cell * 1000 < field->number * width ? '#' : '.');
		break;
	}
}

/* Appends the field for a placeholder, which is "name" or "name:width" without its braces. */
static void put_placeholder(struct text_buffer *out, const struct record *record,
			    struct slice placeholder)
{
	const struct field *field = find_field(record, slice_split(&placeholder, ':'));
	bool left = placeholder.length && placeholder.data[0] == '-';
	uint64_t width = 0;
	TEXT_BUFFER(value, MAX_PADDED_FIELD);

	if (!slice_to_number(slice_from(placeholder, left), &width)) {
		put_field_text(out, field, 0);
		return;
	}
	put_field_text(&value, field, left ? 0 : width);
	text_printf(out, left ? "%-*s" : "%*s", (int)width, value.data);
}

void record_to_text(struct text_buffer *out, const struct record *record)
{
	for (struct slice rest = slice_of(record->template); rest.length;) {
		struct slice literal = slice_split(&rest, '{');

		text_printf(out, "%.*s", (int)literal.length, literal.data);
		if (rest.length)
			put_placeholder(out, record, slice_split(&rest, '}'));
	}
}

/* Escapes everything but printable ASCII, so that no terminal or code page can change the text. */
static void put_json_string(struct text_buffer *out, const char *text)
{
	text_put(out, '"');
	for (struct slice rest = slice_of(text); rest.length;) {
		uint32_t character = utf8_next(&rest);

		if (character == '"' || character == '\\')
			text_printf(out, "\\%c", character);
		else if (character >= 0x10000)
			text_printf(out, "\\u%04x\\u%04x", 0xd7c0 + (character >> 10),
				    0xdc00 + (character & 0x3ff));
		else if (character < ' ' || character > '~')
			text_printf(out, "\\u%04x", character);
		else
			text_put(out, (char)character);
	}
	text_put(out, '"');
}

static void put_field_json(struct text_buffer *out, const struct field *field)
{
	text_printf(out, ",\"%s\":", field->name);
	if (field->kind == FIELD_TEXT)
		put_json_string(out, field->text);
	else if (field->kind == FIELD_HEX)
		text_printf(out, "\"%#lx\"", field->number);
	else if (field->kind == FIELD_FLAG)
		text_printf(out, "%s", field->number ? "true" : "false");
	else if (field->kind == FIELD_MILLI)
		put_milli(out, field->number);
	else
		text_printf(out, "%lu", field->number);
}

void record_to_json(struct text_buffer *out, const struct record *record)
{
	text_printf(out, "{\"event\":\"%s\"", record->event);
	for (size_t i = 0; i < record->field_count; i++)
		if (record->fields[i].name[0] != '_')
			put_field_json(out, &record->fields[i]);
	text_put(out, '}');
}
