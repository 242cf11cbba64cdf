/* The command `ramtest`. */
#pragma once

#include "lib/slice.h"

/* Runs a RAM test on all CPUs. Boot CPU only. Returns whether the verdict is PASS. */
bool command_ramtest(struct slice arguments);

/*
 * For a panic, once the other CPUs have stopped: gives the running test its verdict. False if no
 * test is running.
 */
bool ramtest_conclude_after_crash(const char *cause);
