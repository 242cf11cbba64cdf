/* Splits memkeel.conf and command lines into keys and values, handling quotes and comments. */
#include "lib/options.h"

#include "lib/format.h"

static void note_malformed(struct options *options, const char *where, struct slice text)
{
	options_note_problem(options, "%s: '%.*s' is not key=value", where, SLICE_ARGS(text));
	options_note_bad_key(options, slice_word(&text));
}

static bool starts_quoted(struct slice text)
{
	return text.length && (text.data[0] == '"' || text.data[0] == '\'');
}

/* Takes a quoted string off `rest`. False if the quote is never closed. */
static bool take_quoted(struct slice *rest, struct slice *inside)
{
	char quote = rest->data[0];

	*rest = slice_from(*rest, 1);
	bool closed = slice_find(*rest, quote) < rest->length;

	*inside = slice_split(rest, quote);
	return closed;
}

/* A '#' inside a word, as in a file name, starts no comment. */
static struct slice without_comment(struct slice text)
{
	for (size_t i = 0; i < text.length; i++)
		if (text.data[i] == '#' && (i == 0 || is_blank(text.data[i - 1])))
			text.length = i;
	return slice_trim(text);
}

enum line_form options_split_line(struct slice line, struct slice *name, struct slice *value)
{
	const struct slice plain = without_comment(line);

	*name = *value = plain;
	if (!plain.length || plain.data[0] == ';')
		return LINE_EMPTY;
	if (slice_find(plain, '=') == plain.length)
		return LINE_WITHOUT_EQUALS;
	*name = slice_trim(slice_split(&line, '='));
	line = slice_trim(line);
	if (!starts_quoted(line)) {
		*value = without_comment(line);
		return LINE_SETTING;
	}
	if (!take_quoted(&line, value))
		return LINE_WITH_OPEN_QUOTE;
	return without_comment(line).length ? LINE_WITH_TEXT_AFTER_QUOTE : LINE_SETTING;
}

static void parse_line(struct options *options, const char *where, struct slice line)
{
	const size_t problems_before = options->problem_count;
	struct slice name, value;

	switch (options_split_line(line, &name, &value)) {
	case LINE_EMPTY:
		return;
	case LINE_WITHOUT_EQUALS:
		note_malformed(options, where, name);
		return;
	case LINE_WITH_OPEN_QUOTE:
		options_note_problem(options, "%s: the quote is never closed", where);
		break;
	case LINE_WITH_TEXT_AFTER_QUOTE:
		options_note_problem(options, "%s: text follows the closing quote", where);
		break;
	case LINE_SETTING:
		options_assign(options, where, name, value);
	}
	if (options->problem_count > problems_before)
		options_note_bad_key(options, name);
}

void options_parse_file(struct options *options, struct slice text)
{
	for (unsigned number = 1; text.length; number++) {
		TEXT_BUFFER(where, 40);

		text_printf(&where, "memkeel.conf line %u", number);
		parse_line(options, where.data, slice_split(&text, '\n'));
	}
}

void options_parse_argument(struct options *options, struct slice argument)
{
	struct slice inside;

	if (slice_find(argument, '=') == argument.length) {
		note_malformed(options, "load options", argument);
		return;
	}
	struct slice name = slice_split(&argument, '='), rest = argument;

	/* Some shells leave the quotes on. */
	if (starts_quoted(rest) && take_quoted(&rest, &inside) && !rest.length)
		argument = inside;
	options_assign(options, "load options", name, argument);
}

/* Takes `key=value`, `key="a b"` or `"key=a b"` off `rest`. False if a quote is never closed. */
static bool take_argument(struct slice *rest, struct slice *argument)
{
	struct slice start = *rest, inside;

	if (starts_quoted(*rest))
		return take_quoted(rest, argument);
	*argument = slice_word(rest);
	size_t value_at = slice_find(*argument, '=') + 1;

	if (!starts_quoted(slice_from(*argument, value_at)))
		return true;
	*rest = slice_from(start, value_at);
	bool closed = take_quoted(rest, &inside);

	argument->length = rest->data - start.data;
	return closed;
}

void options_parse_words(struct options *options, struct slice text)
{
	struct slice argument;

	while ((text = slice_trim(text)).length) {
		if (take_argument(&text, &argument)) {
			options_parse_argument(options, argument);
			continue;
		}
		options_note_problem(options, "load options: the quote in '%.*s' is never closed",
				     SLICE_ARGS(argument));
		options_note_bad_key(options, slice_split(&argument, '='));
	}
}
