/* The trials in a JSON report, of this version or of an older one. */
#pragma once

#include "diag/ramtest/history/trial.h"
#include "lib/slice.h"

/* Adds the trials of report `number` to the history, if they are usable as evidence. */
void trials_read(struct history *history, unsigned number, struct slice report);
