/*
 * Single keys for people who know no commands. They are digits: no command starts with one, and
 * they are the same on every keyboard.
 */
#pragma once

#include "lib/options.h"

/* Returns the commands to start with, or NULL for none. */
const char *menu_count_down(const struct options *options);

/* After a verdict: names the keys where there is no dashboard to do so. */
void menu_offer(void);

/* Returns the first key for the shell, or KEY_NONE with a command of the menu in `line`. */
unsigned menu_wait_for_other_key(char *line);
