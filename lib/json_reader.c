/*
 * A JSON scanner that builds no tree: it skips a value by measuring its length. After a damaged
 * event it resumes at the start of the next one.
 */
#include "lib/json_reader.h"

#include "lib/string.h"
#include "lib/unicode.h"

#define MAX_DEPTH 64
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define EVENT_START "{\"event\""

#define HIGH_SURROGATE 0xd800
#define LOW_SURROGATE 0xdc00
#define SURROGATE_BITS 10

static bool starts_with(struct slice text, const char *start)
{
	return text.length >= strlen(start) && !memcmp(text.data, start, strlen(start));
}

static bool is_space(char c)
{
	return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

static struct slice skip_space(struct slice text)
{
	while (text.length && is_space(*text.data))
		text.data++, text.length--;
	return text;
}

/*
 * If `punctuation` comes next, takes it and the white space after it off `rest`, and returns true.
 * Leading white space is skipped in any case.
 */
static bool take(struct slice *rest, char punctuation)
{
	*rest = skip_space(*rest);
	if (!rest->length || *rest->data != punctuation)
		return false;
	*rest = skip_space(slice_from(*rest, 1));
	return true;
}

/* These three give the length of the value that `text` begins with, or 0 if it is damaged. */
static size_t measure_string(struct slice text)
{
	if (!starts_with(text, "\""))
		return 0;
	for (size_t at = 1; at < text.length && (uint8_t)text.data[at] >= ' '; at++) {
		if (text.data[at] == '"')
			return at + 1;
		at += text.data[at] == '\\';
	}
	return 0;
}

static size_t measure_container(struct slice text)
{
	char closers[MAX_DEPTH];
	size_t depth = 0;

	for (size_t at = 0, step; at < text.length; at += step) {
		char c = text.data[at];

		step = c == '"' ? measure_string(slice_from(text, at)) : 1;
		if (!step || depth == MAX_DEPTH)
			return 0;
		if (c == '{' || c == '[')
			closers[depth++] = c == '{' ? '}' : ']';
		else if ((c == '}' || c == ']') && (!depth || closers[--depth] != c))
			return 0;
		if (!depth)
			return at + 1;
	}
	return 0;
}

static size_t measure(struct slice text)
{
	size_t at = 0;

	if (starts_with(text, "\""))
		return measure_string(text);
	if (starts_with(text, "{") || starts_with(text, "["))
		return measure_container(text);
	while (at < text.length && !is_space(text.data[at]) && text.data[at] != ',' &&
	       text.data[at] != '}' && text.data[at] != ']')
		at++;
	return at;
}

bool json_is(struct slice value, const char *word)
{
	return measure_string(value) == strlen(word) + 2 && starts_with(slice_from(value, 1), word);
}

struct slice json_member(struct slice object, const char *name)
{
	for (bool more = take(&object, '{'); more; more = take(&object, ',')) {
		bool is_wanted = json_is(object, name);

		object = slice_from(object, measure_string(object));
		if (!take(&object, ':'))
			break;
		if (is_wanted)
			return object;
		object = slice_from(object, measure(object));
	}
	return slice_of("");
}

uint64_t json_to_unsigned(struct slice value)
{
	uint64_t count = 0;
	bool in_fraction = false;

	for (size_t at = 0, length = measure(value); at < length; at++) {
		unsigned digit = value.data[at] - '0';

		if (value.data[at] == '.' && !in_fraction)
			in_fraction = true;
		else if (digit > 9 || (!in_fraction && count > (UINT64_MAX - digit) / 10))
			return 0;
		else if (!in_fraction)
			count = count * 10 + digit;
	}
	return count;
}

/* Takes "\uXXXX" off `rest`. Returns 0 if that is not what comes next. */
static uint32_t take_code_unit(struct slice *rest)
{
	char number[] = "0xXXXX";
	uint64_t unit;

	if (rest->length < strlen(number) || !starts_with(*rest, "\\u"))
		return 0;
	memcpy(number + 2, rest->data + 2, 4);
	*rest = slice_from(*rest, strlen("\\uXXXX"));
	return slice_to_number(slice_of(number), &unit) && unit <= UINT16_MAX ? unit : 0;
}

static bool is_surrogate(uint32_t unit, uint32_t kind)
{
	return align_down(unit, BIT(SURROGATE_BITS)) == kind;
}

/* Takes a \u escape or a surrogate pair off `rest`. An invalid one gives UNICODE_REPLACEMENT. */
static uint32_t take_code_point(struct slice *rest)
{
	uint32_t unit = take_code_unit(rest);
	struct slice after = *rest;
	uint32_t low = take_code_unit(&after);

	if (is_surrogate(unit, HIGH_SURROGATE) && is_surrogate(low, LOW_SURROGATE)) {
		*rest = after;
		return BIT(16) + ((unit - HIGH_SURROGATE) << SURROGATE_BITS) + low - LOW_SURROGATE;
	}
	return !unit || is_surrogate(unit, HIGH_SURROGATE) || is_surrogate(unit, LOW_SURROGATE)
		       ? UNICODE_REPLACEMENT
		       : unit;
}

static uint32_t take_character(struct slice *rest)
{
	static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";

	if (starts_with(*rest, "\\u") && rest->length >= strlen("\\uXXXX"))
		return take_code_point(rest);
	uint32_t character = utf8_next(rest);

	if (character != '\\' || !rest->length)
		return character;
	size_t letter = slice_find(slice_of(letters), *rest->data);

	character = utf8_next(rest);
	return controls[letter] ? (uint32_t)controls[letter] : character;
}

void json_put_text(struct text_buffer *out, struct slice value)
{
	size_t length = measure_string(value);

	if (!length)
		return;
	for (struct slice rest = { value.data + 1, length - 2 }; rest.length;)
		utf8_put(out, take_character(&rest));
}

struct slice json_report_events(struct slice file)
{
	if (starts_with(file, BYTE_ORDER_MARK))
		file = slice_from(file, strlen(BYTE_ORDER_MARK));
	struct slice events = json_member(file, "events");

	return json_to_unsigned(json_member(file, "format")) == 1 && take(&events, '[')
		       ? events
		       : slice_of("");
}

bool json_next_event(struct slice *events, struct slice *event)
{
	while (events->length && !take(events, ']')) {
		*event = (struct slice){ events->data, starts_with(*events, "{")
							       ? measure_container(*events)
							       : 0 };
		if (event->length) {
			*events = slice_from(*events, event->length);
			take(events, ',');
			return true;
		}
		/*
		 * Skip to the next event. EVENT_START cannot occur inside a string, where its
		 * quotes would be escaped.
		 */
		while (events->length) {
			*events = slice_from(*events, 1);
			if (starts_with(*events, EVENT_START))
				break;
		}
	}
	*events = slice_of("");
	return false;
}
