/*
 * Single keys for people who know no commands. They are digits: no command starts with one, and
 * they are the same on every keyboard.
 */
#pragma once

#include "lib/options.h"

/*
 * Counts down at start-up, while a key can choose otherwise. Returns the commands to run, or
 * NULL for none.
 */
const char *menu_count_down(const struct options *options);

/* Turns the menu on if a test has ended since the last call, and lists its keys on the consoles. */
void menu_offer(void);

/*
 * Waits for a key. For a menu choice, copies its command into `line` and returns KEY_NONE.
 * Otherwise returns the first key for the line editor.
 */
unsigned menu_wait_for_other_key(char *line);
