/* The trials in a JSON report, of this version or of an older one. */
#pragma once

#include "lib/slice.h"
#include "lib/trial.h"

/* Adds those that are evidence. */
void trials_read(struct history *history, unsigned number, struct slice report);
