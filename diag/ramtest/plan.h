/* The tests, as tables of steps. docs/ramtest.md says which fault each step is there for. */
#pragma once

#include "diag/ramtest/sweep.h"

#define MODULO_LINES 11

enum ram_action {
	RAM_MARCH,
	RAM_RANDOM,
	RAM_MOVE_OUT, /* from each chunk's lower half to its upper half */
	RAM_MOVE_BACK,
	RAM_MODULO_CHOSEN, /* every MODULO_LINESth line */
	RAM_MODULO_OTHERS,
	RAM_HAMMER,
	RAM_WAIT,
};

enum ram_data { RAM_NOTHING, RAM_DATA, RAM_INVERSE };

enum ram_step_flags {
	RAM_DOWN = 1,
	RAM_IN_ORDER = 2,	/* no line may be read before the one before it is written */
	RAM_SHARE_BY_SHARE = 4, /* all workers sweep one share, then the next */
	RAM_FLUSH = 8,		/* the next step's read must not come from the cache */
};

/* One sweep over all memory. No step starts before every worker has ended the last. */
struct ram_step {
	enum ram_action action;
	enum ram_data expect, write;
	unsigned flags;
};

enum ram_level { RAM_QUICK, RAM_FULL, RAM_ON_REQUEST };

/* Each starts by writing, so any choice of tests can run. */
struct ram_test {
	const char *name;
	enum ram_level level;
	unsigned rounds;
	/* Round r has the background first + r % count. */
	unsigned first_background, background_count;
	const struct ram_step *steps;
	size_t step_count;
};

#define RAM_TEST_COUNT 9
#define RAM_QUICK_TEST_COUNT 4 /* they come first */

extern const struct ram_test ram_tests[RAM_TEST_COUNT];

/* Shows only that no two addresses are one cell, in two sweeps. */
extern const struct ram_test ram_test_distinct;

/* 0 is all zeros. 1 to 3 set the words whose index has one bit set. 4 to 11 set bits in each. */
struct ram_line ram_background(unsigned number, bool inverse);
