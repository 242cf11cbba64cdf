/* Retests the places of errors, to learn whether the errors repeat. */
#pragma once

#include "diag/ramtest/engine/engine.h"
#include "diag/ramtest/findings/log.h"

struct retest {
	const struct ram_job *job;
	uintptr_t direct_map; /* virtual minus physical address */
	struct ram_log *log;
	size_t done; /* how many listed errors have been retested */
};

/*
 * Tests the line of each new listed error alone and, if the line is sound, looks for its twin. No
 * worker may be running. Memory keeps its contents, and the time taken is bounded.
 */
void retest_new_errors(struct retest *retest);

/*
 * Returns a mask of the tests to run again: those that found a page whose errors have not repeated
 * yet. A cell that fails only under its neighbours' influence needs the whole test to fail again.
 * Each page causes at most one rerun.
 */
unsigned retest_choose_reruns(struct ram_log *log);
