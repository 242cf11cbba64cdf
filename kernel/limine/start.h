/* The command `boot`. */
#pragma once

#include "lib/base.h"

/* Starts the kernel that the loader has read. It returns only if that fails, after an `error`. */
bool command_boot(void);
