/* Ends a RAM test: concludes it, and tells the screen, the report and the log. */
#pragma once

#include "lib/base.h"

/* No worker is at work. `crash` is the cause of a panic, or NULL. Returns whether it is a PASS. */
bool verdict_give(const char *crash);
