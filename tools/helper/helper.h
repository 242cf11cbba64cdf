/* The jobs of memkeel-helper. Each reads standard input, and returns the exit status. */
#pragma once

#include "lib/base.h"

enum { EXIT_FAULT = 1, EXIT_TROUBLE = 2 };

/* Reads a memkeel.conf, and prints its problems. */
int check_options(void);

/* For each line of a memkeel.conf, prints its key, a tab and its value, or else an empty line. */
int list_settings(void);

/* Reads ranges with commas between, and prints a line of two numbers for each, or the bad one. */
int list_ranges(void);

/* Prints why not, if excluding this much RAM is not worth it. */
int check_cost(uint64_t lost_bytes, uint64_t usable_bytes);

/* Reads lines of a word and four hex numbers, and emits the audit's records. */
int audit_saved_map(bool is_e820, size_t entries, uint64_t usable_bytes);
