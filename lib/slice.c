/* Splits, compares and parses slices. Nothing here copies text or reads past a slice's length. */
#include "lib/slice.h"

#include "lib/string.h"

static char lower(char c)
{
	return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool is_blank(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

struct slice slice_of(const char *text)
{
	return (struct slice){ text, strlen(text) };
}

struct slice slice_from(struct slice text, size_t offset)
{
	offset = min_u64(offset, text.length);
	return (struct slice){ text.data + offset, text.length - offset };
}

struct slice slice_trim(struct slice text)
{
	while (text.length && is_blank(text.data[0]))
		text = slice_from(text, 1);
	while (text.length && is_blank(text.data[text.length - 1]))
		text.length--;
	return text;
}

bool slice_is(struct slice text, const char *word)
{
	for (size_t i = 0; i < text.length; i++)
		if (!word[i] || lower(text.data[i]) != lower(word[i]))
			return false;
	return !word[text.length];
}

size_t slice_find(struct slice text, char c)
{
	size_t offset = 0;

	while (offset < text.length && text.data[offset] != c)
		offset++;
	return offset;
}

struct slice slice_split(struct slice *rest, char separator)
{
	struct slice head = { rest->data, slice_find(*rest, separator) };

	*rest = slice_from(*rest, head.length + 1);
	return head;
}

struct slice slice_word(struct slice *rest)
{
	struct slice text = slice_trim(*rest), word = { text.data, 0 };

	while (word.length < text.length && !is_blank(text.data[word.length]))
		word.length++;
	*rest = slice_from(text, word.length);
	return word;
}

/* Returns the factor for a unit such as K or MiB, 1 for no unit, and 0 for an unknown one. */
static uint64_t suffix_scale(struct slice suffix)
{
	static const char *const spellings[][2] = {
		{ "", "" }, { "K", "KiB" }, { "M", "MiB" }, { "G", "GiB" }, { "T", "TiB" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		if (slice_is(suffix, spellings[i][0]) || slice_is(suffix, spellings[i][1]))
			return BIT(10 * i);
	return 0;
}

bool slice_to_number(struct slice text, uint64_t *number)
{
	struct slice digits = { "0123456789abcdef", 10 };
	uint64_t value = 0;
	size_t used = 0;

	if (text.length > 2 && text.data[0] == '0' && lower(text.data[1]) == 'x') {
		text = slice_from(text, 2);
		digits.length = 16;
	}
	for (; used < text.length; used++) {
		size_t digit = slice_find(digits, lower(text.data[used]));

		if (digit == digits.length)
			break;
		if (__builtin_mul_overflow(value, digits.length, &value) ||
		    __builtin_add_overflow(value, digit, &value))
			return false;
	}
	uint64_t scale = suffix_scale(slice_from(text, used));

	if (!used || !scale || __builtin_mul_overflow(value, scale, &value))
		return false;
	*number = value;
	return true;
}

bool slice_to_scaled(struct slice text, uint32_t scale, uint64_t *number)
{
	size_t point = min_u64(slice_find(text, '.'), slice_find(text, ','));
	uint64_t whole = 0, fraction = 0;

	for (size_t i = 0; i < text.length; i++)
		if (i != point && (text.data[i] < '0' || text.data[i] > '9'))
			return false;
	for (size_t i = 0; i < point && whole <= UINT32_MAX; i++)
		whole = whole * 10 + (text.data[i] - '0');
	for (size_t i = text.length; i > point + 1; i--)
		fraction = (fraction + (uint64_t)(text.data[i - 1] - '0') * scale) / 10;
	*number = whole * scale + fraction;
	return text.length > (point < text.length) && whole <= UINT32_MAX;
}

bool slice_contains(struct slice text, const char *word)
{
	for (size_t at = 0, length = strlen(word); at + length <= text.length; at++)
		if (slice_is((struct slice){ text.data + at, length }, word))
			return true;
	return false;
}
