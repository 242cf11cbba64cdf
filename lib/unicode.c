/* Converts between UTF-8 and UTF-16, and guesses the encoding of text that a user has edited. */
#include "lib/unicode.h"

#define BYTE_ORDER_MARK 0xfeff
#define HIGH_SURROGATE 0xd800
#define LOW_SURROGATE 0xdc00
#define SURROGATE_MASK 0xfc00

enum encoding { UTF_8, UTF_16_LE, UTF_16_BE };

static bool is_surrogate(uint32_t unit)
{
	return unit >= HIGH_SURROGATE && unit < LOW_SURROGATE + 0x400;
}

uint32_t utf8_next(struct slice *rest)
{
	static const uint32_t smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const uint8_t *bytes = (const uint8_t *)rest->data;
	size_t length = bytes[0] < 0xc0 ? 1 : bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
	uint32_t character = bytes[0] & (0xff >> length);
	bool valid = length > 1 && length <= rest->length;

	for (size_t i = 1; valid && i < length; i++) {
		valid = (bytes[i] & 0xc0) == 0x80;
		character = character << 6 | (bytes[i] & 0x3f);
	}
	valid &= character >= smallest[length] && character <= 0x10ffff && !is_surrogate(character);
	*rest = slice_from(*rest, valid ? length : 1);
	return valid ? character : bytes[0];
}

void utf8_put(struct text_buffer *buffer, uint32_t character)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	unsigned more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

	text_put(buffer, (char)(lead[more] | character >> 6 * more));
	while (more--)
		text_put(buffer, (char)(0x80 | (character >> 6 * more & 0x3f)));
}

bool utf8_to_utf16(struct slice text, uint16_t *out, size_t capacity)
{
	size_t used = 0;

	while (text.length) {
		uint32_t character = utf8_next(&text);

		if (used + 1 + (character >= 0x10000) >= capacity)
			return false;
		if (character >= 0x10000) {
			out[used++] = HIGH_SURROGATE | (character - 0x10000) >> 10;
			character = LOW_SURROGATE | (character & 0x3ff);
		}
		out[used++] = character;
	}
	out[used] = 0;
	return true;
}

/*
 * Without a byte-order mark, UTF-16 is recognised by its zero bytes, as keys and
 * commands are ASCII.
 */
static enum encoding detect_encoding(const uint8_t *bytes, size_t size)
{
	size_t little = 0, big = 0;

	if (size >= 2 && bytes[0] == 0xff && bytes[1] == 0xfe)
		return UTF_16_LE;
	if (size >= 2 && bytes[0] == 0xfe && bytes[1] == 0xff)
		return UTF_16_BE;
	for (size_t i = 0; i + 1 < size; i += 2) {
		little += bytes[i] && !bytes[i + 1];
		big += !bytes[i] && bytes[i + 1];
	}
	if (max_u64(little, big) < 2)
		return UTF_8;
	return little >= big ? UTF_16_LE : UTF_16_BE;
}

static uint32_t utf16_unit(struct slice text, enum encoding encoding)
{
	const uint8_t *bytes = (const uint8_t *)text.data;

	if (text.length < 2)
		return 0;
	return encoding == UTF_16_LE ? bytes[0] | bytes[1] << 8 : bytes[1] | bytes[0] << 8;
}

static uint32_t utf16_next(struct slice *rest, enum encoding encoding)
{
	uint32_t first = utf16_unit(*rest, encoding);

	*rest = slice_from(*rest, 2);
	uint32_t second = utf16_unit(*rest, encoding);

	if ((first & SURROGATE_MASK) == HIGH_SURROGATE &&
	    (second & SURROGATE_MASK) == LOW_SURROGATE) {
		*rest = slice_from(*rest, 2);
		return 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
	}
	return is_surrogate(first) ? UNICODE_REPLACEMENT : first;
}

/*
 * Maps typographic quotes and spaces to ASCII, and returns 0 for a character to drop. 0x91 to 0x94
 * are the curly quotes of Windows-1252.
 */
static uint32_t normalise(uint32_t character)
{
	switch (character) {
	case 0x91 ... 0x92:
	case 0x2018 ... 0x201a:
		return '\'';
	case 0x93 ... 0x94:
	case 0x201c ... 0x201e:
		return '"';
	case 0xa0:
	case 0x2000 ... 0x200a:
	case 0x202f:
	case 0x3000:
		return ' ';
	case '\r':
		return '\n';
	case 0x1a: /* DOS's end-of-file mark */
	case 0x200b:
	case BYTE_ORDER_MARK:
		return 0;
	default:
		return character;
	}
}

void unicode_decode(struct text_buffer *out, const void *bytes, size_t size)
{
	enum encoding encoding = detect_encoding(bytes, size);
	struct slice rest = { bytes, size };
	uint32_t previous = 0;

	while (rest.length) {
		uint32_t next = encoding == UTF_8 ? utf8_next(&rest) : utf16_next(&rest, encoding);

		if (normalise(next) && !(previous == '\r' && next == '\n'))
			utf8_put(out, normalise(next));
		previous = next;
	}
}
