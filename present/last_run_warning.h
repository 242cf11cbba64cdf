/* Tells the user that the run before this one left no verdict. */
#pragma once

#include "diag/ramtest/history/last_run.h"

/* Emits a `warning` record, unless the run ended well. */
void last_run_warn(const struct last_run *run);
