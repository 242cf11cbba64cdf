/* Goes back to where errors were, to learn whether they stay put. */
#pragma once

#include "diag/ramtest/engine/engine.h"
#include "diag/ramtest/findings/log.h"

struct retest {
	const struct ram_job *job;
	uintptr_t direct_map; /* the job's pointers, less their physical addresses */
	struct ram_log *log;
	size_t done; /* listed errors */
};

/*
 * Tests the line of each new listed error alone, and if it is sound looks for a second address of
 * it. No worker may be at work. Memory ends as it began, and the time has a bound of its own.
 */
void retest_new_errors(struct retest *retest);

/*
 * A cell that fails only under its neighbours' influence needs the whole test again. Returns a bit
 * for each of ram_tests that has found a page only once; each page asks for that only once.
 */
unsigned retest_choose_reruns(struct ram_log *log);
