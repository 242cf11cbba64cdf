/* A small printf that needs no libc and never allocates, and the wording of sizes and durations. */
#include "lib/format.h"

struct conversion {
	bool left, zero_pad, prefix, wide;
	size_t width, precision;
};

void text_put(struct text_buffer *buffer, char c)
{
	if (buffer->length + 1 >= buffer->size) {
		buffer->overflowed = true;
		return;
	}
	buffer->data[buffer->length++] = c;
	buffer->data[buffer->length] = '\0';
}

void text_repeat(struct text_buffer *buffer, char c, size_t count)
{
	while (count--)
		text_put(buffer, c);
}

static void put_padded(struct text_buffer *buffer, const struct conversion *how, const char *prefix,
		       const char *body)
{
	size_t length = 0, padding = how->width;

	while (length < how->precision && body[length])
		length++;
	padding -= min_u64(padding, length);
	for (const char *c = prefix; *c && padding; c++)
		padding--;

	if (!how->left && !how->zero_pad)
		text_repeat(buffer, ' ', padding);
	while (*prefix)
		text_put(buffer, *prefix++);
	if (!how->left && how->zero_pad)
		text_repeat(buffer, '0', padding);
	for (size_t i = 0; i < length; i++)
		text_put(buffer, body[i]);
	if (how->left)
		text_repeat(buffer, ' ', padding);
}

static void put_number(struct text_buffer *buffer, const struct conversion *how, const char *prefix,
		       uint64_t value, char letter)
{
	const char *alphabet = letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
	unsigned base = letter == 'u' ? 10 : 16;
	char digits[21] = "";
	char *first = digits + sizeof digits - 1;

	do {
		*--first = alphabet[value % base];
		value /= base;
	} while (value);
	put_padded(buffer, how, prefix, first);
}

/* Reads a width or a precision: digits, or `*` for the next argument. */
static size_t read_count(const char **format, va_list *arguments)
{
	size_t count = 0;

	if (**format == '*') {
		++*format;
		return va_arg(*arguments, unsigned);
	}
	for (; **format >= '0' && **format <= '9'; ++*format)
		count = count * 10 + (**format - '0');
	return count;
}

static struct conversion read_conversion(const char **format, va_list *arguments)
{
	struct conversion how = { .precision = SIZE_MAX };

	for (; **format == '-' || **format == '0' || **format == '#'; ++*format) {
		how.left |= **format == '-';
		how.zero_pad |= **format == '0';
		how.prefix |= **format == '#';
	}
	how.width = read_count(format, arguments);
	if (**format == '.') {
		++*format;
		how.precision = read_count(format, arguments);
	}
	for (; **format == 'l' || **format == 'z'; ++*format)
		how.wide = true;
	return how;
}

static void put_argument(struct text_buffer *buffer, const struct conversion *how, char letter,
			 va_list *arguments)
{
	if (letter == 's') {
		put_padded(buffer, how, "", va_arg(*arguments, const char *));
	} else if (letter == 'c') {
		text_put(buffer, (char)va_arg(*arguments, int));
	} else if (letter == 'p') {
		put_number(buffer, how, "0x", (uintptr_t)va_arg(*arguments, void *), 'x');
	} else if (letter == 'd') {
		int64_t value = how->wide ? va_arg(*arguments, long) : va_arg(*arguments, int);

		put_number(buffer, how, value < 0 ? "-" : "",
			   value < 0 ? -(uint64_t)value : (uint64_t)value, 'u');
	} else if (letter == 'u' || letter == 'x' || letter == 'X') {
		put_number(buffer, how, how->prefix ? "0x" : "",
			   how->wide ? va_arg(*arguments, uint64_t) : va_arg(*arguments, unsigned),
			   letter);
	} else {
		text_put(buffer, letter);
	}
}

void text_vprintf(struct text_buffer *buffer, const char *format, va_list arguments)
{
	va_list rest;

	va_copy(rest, arguments);
	while (*format) {
		if (*format++ != '%') {
			text_put(buffer, format[-1]);
			continue;
		}
		struct conversion how = read_conversion(&format, &rest);

		if (*format)
			put_argument(buffer, &how, *format++, &rest);
	}
	va_end(rest);
}

void text_printf(struct text_buffer *buffer, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(buffer, format, arguments);
	va_end(arguments);
}

void text_put_size(struct text_buffer *buffer, uint64_t bytes)
{
	static const char *const units[] = { "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB" };
	unsigned unit = bytes ? highest_bit(bytes) / 10 : 0, shift = unit * 10;
	uint64_t tenths = (bytes & (BIT(shift) - 1)) * 10 >> shift;

	text_printf(buffer, "%lu", bytes >> shift);
	if (tenths)
		text_printf(buffer, ".%lu", tenths);
	text_printf(buffer, " %s", units[unit]);
}

void text_put_duration(struct text_buffer *buffer, uint64_t milliseconds)
{
	uint64_t seconds = milliseconds / 1000, minutes = seconds / 60;

	if (seconds < 10)
		text_printf(buffer, "%lu.%lu s", seconds, milliseconds / 100 % 10);
	else if (!minutes)
		text_printf(buffer, "%lu s", seconds);
	else if (minutes < 60)
		text_printf(buffer, "%lu min %lu s", minutes, seconds % 60);
	else
		text_printf(buffer, "%lu h %lu min", minutes / 60, minutes % 60);
}
