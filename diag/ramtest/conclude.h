/* From a RAM test's evidence to its outcome. Every way out of a test ends here. */
#pragma once

#include "diag/ramtest/outcome.h"

/*
 * It changes nothing but `outcome`, so it can be called at any time in a test. Only one CPU may be
 * in it. `history` has the earlier trials; the caller adds the outcome's own trial afterwards.
 */
void conclude(struct outcome *outcome, const struct evidence *evidence,
	      const struct tested_machine *machine, const struct history *history);

/* The loader's FAIL: FOUND_NO_SOUND_HOME or FOUND_LOADER_DAMAGED, with errors in so many pages. */
void conclude_in_loader(struct outcome *outcome, enum finding_code finding, phys_addr first_error,
			size_t bad_pages);
