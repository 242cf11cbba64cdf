/* The command `ramtest`. */
#pragma once

#include "lib/slice.h"

/* Returns whether the verdict is PASS. */
bool command_ramtest(struct slice arguments);

/* For a panic, once the other CPUs have stopped: gives a running test its verdict, if there is one.
 */
bool ramtest_conclude_after_crash(const char *cause);
