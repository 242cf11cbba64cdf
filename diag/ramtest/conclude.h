/* Turns a RAM test's evidence into its outcome, whether the test ended, was stopped or crashed. */
#pragma once

#include "diag/ramtest/outcome.h"

/*
 * Fills in `outcome` and changes nothing else, so it can also be called while a test runs. It
 * is not reentrant. `history` holds the earlier trials; the caller adds the outcome's trial
 * to it afterwards.
 */
void conclude(struct outcome *outcome, const struct evidence *evidence,
	      const struct tested_machine *machine, const struct history *history);

/*
 * Fills in the outcome of a FAIL that the loader found, with errors in `bad_pages` pages. `finding`
 * is FOUND_ERRORS_BEFORE_START, FOUND_NO_SOUND_HOME or FOUND_LOADER_DAMAGED.
 */
void conclude_in_loader(struct outcome *outcome, enum finding_code finding, phys_addr first_error,
			size_t bad_pages);
