#include <stdio.h>

#include "drivers/keys.h"
#include "lib/date.h"
#include "lib/line_editor.h"
#include "lib/record.h"
#include "lib/slice.h"
#include "tests/unit/support/test.h"

#define assert_like_libc(...)                                           \
	do {                                                            \
		char expected[100];                                     \
		TEXT_BUFFER(ours, 100);                                 \
		(void)snprintf(expected, sizeof expected, __VA_ARGS__); \
		text_printf(&ours, __VA_ARGS__);                        \
		assert_string_equal(ours.data, expected);               \
	} while (0)

TEST(formats_as_libc_does)
{
	assert_like_libc("%d %d %ld %u %zu", 0, -7, INT64_MIN, UINT32_MAX, SIZE_MAX);
	assert_like_libc("%#lx %016lX %#010x|%5d|%-5d|", 0xabcUL, 0xdefUL, 0x12, 42, 42);
	assert_like_libc("%-6s|%6s|%.*s|%c%%", "ab", "cd", 2, "xyz", 'q');
}

TEST(a_full_buffer_stays_terminated)
{
	TEXT_BUFFER(text, 4);

	text_printf(&text, "abcdef");
	assert_string_equal(text.data, "abc");
	assert_true(text.overflowed);
}

TEST(numbers_have_bases_and_suffixes)
{
	static const char *const bad[] = {
		"", "0x", "-1", "1.5G", "12q", "K", "18446744073709551616", "16777216T"
	};
	uint64_t number;

	assert_true(slice_to_number(slice_of("0X1fk"), &number) && number == 31 * KIB);
	assert_true(slice_to_number(slice_of("3T"), &number) && number == 3 * TIB);
	assert_true(slice_to_number(slice_of("0xffffffffffffffff"), &number) &&
		    number == UINT64_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(slice_to_number(slice_of(bad[i]), &number));
}

TEST(text_stays_text_in_both_forms)
{
	const struct record *record =
		RECORD("e", TONE_PLAIN, "{t} {h:6} {b} {_bar:4}", TEXT("t", "\"\\\033{h}\xe9"),
		       HEX("h", 0x1f), BYTES("b", 1536), BAR("_bar", 1, 2));
	TEXT_BUFFER(text, 200);

	record_emit(record);
	assert_string_equal(take_records(), "{\"event\":\"e\",\"t\":\"\\\"\\\\\\u001b{h}\\u00e9\","
					    "\"h\":\"0x1f\",\"b\":1536}\n");
	record_to_text(&text, record);
	assert_string_equal(text.data, "\"\\?{h}\xc3\xa9 0x001f 1.5 KiB ##..");
}

TEST(dates_become_unix_time)
{
	assert_int_equal(date_to_unix((struct date){ 1970, 1, 1, 0, 0, 0 }), 0);
	assert_int_equal(date_to_unix((struct date){ 2024, 2, 29, 12, 0, 1 }), 1709208001);
	assert_int_equal(date_to_unix((struct date){ 2100, 3, 1, 0, 0, 0 }), 4107542400);
}

TEST(the_echo_keeps_a_terminal_equal_to_the_line)
{
	static struct line_editor editor;
	char shown[LINE_CAPACITY + 1], line[LINE_CAPACITY];
	size_t column = 0;
	uint64_t seed = 1;

	memset(shown, ' ', sizeof shown);
	for (int i = 0; i < 20000; i++) {
		TEXT_BUFFER(echo, LINE_MAX_ECHO);

		line_edit(&editor,
			  random_below(&seed, 3) ? 'a' + random_below(&seed, 3)
						 : EDIT_BACKSPACE + random_below(&seed, 8),
			  &echo);
		for (const char *c = echo.data; *c; c++) {
			if (*c == '\b')
				column--;
			else
				shown[column++] = *c;
		}
		assert_int_equal(column, editor.cursor);
		assert_memory_equal(shown, editor.text, strlen(editor.text));
		assert_int_equal(shown[strlen(editor.text)], ' ');
		if (i % 50 == 0) {
			line_finish(&editor, line);
			memset(shown, ' ', sizeof shown);
			column = 0;
		}
	}
}

TEST(a_line_that_overflowed_is_refused_and_history_recalls)
{
	static struct line_editor editor;
	char line[LINE_CAPACITY];
	TEXT_BUFFER(echo, 8);

	for (int i = 0; i < LINE_CAPACITY; i++)
		line_edit(&editor, 'x', &echo);
	assert_false(line_finish(&editor, line));
	line_edit(&editor, 'y', &echo);
	assert_true(line_finish(&editor, line));
	line_edit(&editor, EDIT_OLDER, &echo);
	assert_string_equal(editor.text, "y");
}

TEST(a_terminals_bytes_become_keys)
{
	static const unsigned expected[] = { 'a',	 KEY_ENTER, KEY_ENTER,	  KEY_UP,
					     KEY_DELETE, KEY_HOME,  KEY_BACKSPACE };
	struct terminal_decoder decoder = { 0 };
	size_t count = 0;

	for (const char *c = "a\r\n\n\033[A\033[3~\033OH\177\033"; *c; c++) {
		unsigned key = key_from_terminal(&decoder, *c, 100);

		if (key)
			assert_int_equal(key, expected[count++]);
	}
	assert_int_equal(count, ARRAY_SIZE(expected));
	assert_int_equal(key_from_terminal(&decoder, -1, 110), KEY_NONE);
	assert_int_equal(key_from_terminal(&decoder, -1, 200), KEY_ESCAPE);
}

TEST(fractions_are_read_with_a_point_or_a_comma)
{
	static const char *const bad[] = { "",	 ".",	"1.2.3", "1,2.3",
					   "-1", "1e3", "5 ",	 "99999999999" };
	uint64_t number;

	assert_true(slice_to_scaled(slice_of("2.5"), 60000, &number) && number == 150000);
	assert_true(slice_to_scaled(slice_of("0,001"), 60000, &number) && number == 60);
	assert_true(slice_to_scaled(slice_of(".05"), 60000, &number) && number == 3000);
	assert_true(slice_to_scaled(slice_of("10"), 60000, &number) && number == 600000);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_false(slice_to_scaled(slice_of(bad[i]), 60000, &number));
}
