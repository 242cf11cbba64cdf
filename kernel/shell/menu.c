/* Maps the menu's keys to commands, during the countdown at start-up and after each verdict. */
#include "kernel/shell/menu.h"

#include "kernel/console/console.h"
#include "kernel/ui/dashboard.h"
#include "kernel/ui/input.h"
#include "kernel/ui/output.h"
#include "kernel/ui/summary.h"
#include "lib/line_editor.h"
#include "lib/string.h"

#define SURVEY "info; audit; "

static const struct choice {
	unsigned key;
	const char *survey, *command;
} choices[] = {
	{ '1', SURVEY, "ramtest quick" },
	{ '2', SURVEY, "ramtest standard" },
	{ '3', SURVEY, "ramtest standard minutes=60" },
	{ '4', SURVEY, "ramtest standard passes=endless" },
	{ '8', "", "reboot" },
	{ '9', "", "poweroff" },
};

static size_t verdicts_seen;
static bool is_offered;

static const struct choice *choice_for(unsigned key)
{
	for (size_t i = 0; i < ARRAY_SIZE(choices); i++)
		if (choices[i].key == key)
			return &choices[i];
	return NULL;
}

static void print_menu(void)
{
	if (input_has_keyboard())
		output_echo(MENU_TESTS "\n" MENU_OTHERS "\n");
	else
		output_echo_to_serial(MENU_TESTS "\n" MENU_OTHERS "\n");
	if (!input_has_keyboard())
		console_write(NO_KEYBOARD "\n", TONE_WARNING);
}

/* Returns a key, or KEY_NONE after the timeout. Handles the dashboard's Details key itself. */
static unsigned wait_for_key(uint64_t milliseconds)
{
	unsigned key;

	while ((key = input_wait(milliseconds)) == KEY_DETAILS && console_is_hidden())
		dashboard_turn_page();
	return key;
}

static unsigned count_down(unsigned seconds, const char *commands)
{
	unsigned key = KEY_NONE;

	for (; seconds && !key; seconds--) {
		dashboard_count_down(seconds, commands);
		key = wait_for_key(1000);
	}
	dashboard_count_down(0, NULL);
	return key;
}

const char *menu_count_down(const struct options *options)
{
	static char storage[LINE_CAPACITY];
	struct text_buffer commands = text_buffer_over(storage, sizeof storage);

	if (!options->wait_seconds || (!*options->run && !*options->kernel))
		return options->run;
	EMIT(NULL, TONE_PLAIN, "In {seconds} s: {run}.{_key}",
	     COUNT("seconds", options->wait_seconds),
	     TEXT("run", *options->run ? options->run : "boot"),
	     TEXT("_key", input_has_keyboard() || output_serial()->port
				  ? " Press a key for the shell instead."
				  : ""));
	if (*options->kernel)
		return input_wait(options->wait_seconds * 1000UL) ? NULL : options->run;
	print_menu();
	dashboard_open();
	unsigned key = count_down(options->wait_seconds, options->run_given ? options->run : NULL);
	const struct choice *choice = choice_for(key);

	console_set_hidden(false);
	if (!choice)
		return key ? NULL : options->run;
	text_printf(&commands, "%s%s", choice->survey, choice->command);
	return commands.data;
}

void menu_offer(void)
{
	is_offered = verdicts_seen != summary.test_count;
	verdicts_seen = summary.test_count;
	if (is_offered)
		print_menu();
}

unsigned menu_wait_for_other_key(char *line)
{
	unsigned key = is_offered ? wait_for_key(WAIT_FOREVER) : input_wait(WAIT_FOREVER);
	const struct choice *choice = is_offered ? choice_for(key) : NULL;

	console_set_hidden(false);
	if (choice) {
		memcpy(line, choice->command, strlen(choice->command) + 1);
		return KEY_NONE;
	}
	return is_offered && (key == KEY_SHELL || key == KEY_DETAILS) ? KEY_HOME : key;
}
