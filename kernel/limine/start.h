/* The command `boot`. */
#pragma once

#include "lib/base.h"

/*
 * Starts the guest kernel that the loader has read. Boot CPU only. It returns only on failure:
 * false, after an `error` record.
 */
bool command_boot(void);
