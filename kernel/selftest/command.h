/* The command `selftest`. */
#pragma once

#include "lib/base.h"

/* Returns false if a check failed. */
bool command_selftest(void);
