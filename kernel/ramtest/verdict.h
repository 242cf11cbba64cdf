/* Ends a RAM test: concludes it, and tells the screen, the report and the log. */
#pragma once

#include "lib/base.h"

/*
 * The workers must have stopped. `crash` is the cause of a panic, or NULL. Returns whether the
 * verdict is PASS.
 */
bool verdict_give(const char *crash);
