/*
 * Lists the entries with one key for each, and polls the firmware's keyboard
 * during the countdown.
 */
#include "efi/guest/limine_menu.h"

#include "efi/firmware/loader.h"
#include "lib/unicode.h"

#define POLL_MS 20
#define LINE_SIZE 160

static const char keys[] = "123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0!?";

_Static_assert(sizeof keys > LIMINE_MAX_ENTRIES, "a key for each entry");

static void console_printf(const char *format, ...) PRINTF_LIKE(1);

static void console_printf(const char *format, ...)
{
	SIMPLE_TEXT_OUTPUT_INTERFACE *console = loader.system->ConOut;
	TEXT_BUFFER(line, LINE_SIZE);
	CHAR16 wide[LINE_SIZE + 2];
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&line, format, arguments);
	va_end(arguments);
	if (console && utf8_to_utf16(slice_of(line.data), wide, ARRAY_SIZE(wide)))
		console->OutputString(console, wide);
}

/* Prints the entries, and stores those that are not folders in `choices`. Returns their count. */
static size_t list_entries(const struct limine_conf *conf, const struct limine_entry **choices)
{
	size_t count = 0;

	for (const struct limine_entry *e = conf->entries; e < conf->entries + conf->entry_count;
	     e++) {
		console_printf("\r\n %c %*s%.*s", e->is_folder ? ' ' : keys[count],
			       2 * (int)min_u64(e->depth, 8), "", SLICE_ARGS(e->title));
		if (!e->is_folder)
			choices[count++] = e;
	}
	return count;
}

static const struct limine_entry *default_of(const struct limine_conf *conf)
{
	const struct limine_entry *entry = conf->entries + conf->default_entry;

	return conf->default_entry < conf->entry_count && !entry->is_folder ? entry : NULL;
}

/* Any key stops the countdown. */
static const struct limine_entry *wait_for_choice(const struct limine_entry **choices, size_t count,
						  const struct limine_entry *preset,
						  uint64_t left_ms)
{
	SIMPLE_INPUT_INTERFACE *keyboard = loader.system->ConIn;
	EFI_INPUT_KEY key;

	while (left_ms) {
		if (keyboard->ReadKeyStroke(keyboard, &key)) {
			loader.services->Stall(POLL_MS * 1000UL);
			left_ms -= left_ms == LIMINE_NO_TIMEOUT ? 0 : min_u64(left_ms, POLL_MS);
			continue;
		}
		if (key.UnicodeChar == '\r' && preset)
			break;
		for (size_t i = 0; i < count; i++)
			if (key.UnicodeChar == (CHAR16)keys[i])
				return choices[i];
		left_ms = LIMINE_NO_TIMEOUT;
	}
	return preset;
}

const struct limine_entry *limine_menu_choose(const struct limine_conf *conf)
{
	const struct limine_entry *preset = default_of(conf), *choices[LIMINE_MAX_ENTRIES];
	uint64_t timeout_ms = preset ? conf->timeout_ms : LIMINE_NO_TIMEOUT;

	if (!timeout_ms || !loader.system->ConIn)
		return preset;
	size_t count = list_entries(conf, choices);

	console_printf("\r\n\r\nPress an entry's key");
	if (preset)
		console_printf(", or Enter for %.*s", SLICE_ARGS(preset->title));
	if (timeout_ms != LIMINE_NO_TIMEOUT)
		console_printf(", which starts in %lu s", (timeout_ms + 999) / 1000);
	console_printf(".\r\n");
	return wait_for_choice(choices, count, preset, timeout_ms);
}
