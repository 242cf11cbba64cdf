/* The reports that are on the stick already. */
#pragma once

#include "efi/firmware/loader.h"

/*
 * Reads the latest JSON report into `last`, and the trials of the recent ones into `history`.
 * Returns the highest number in use, or 0.
 */
unsigned earlier_reports_read(struct last_run *last, struct history *history);
