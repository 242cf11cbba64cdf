/* A RAM test's findings, as records. */
#pragma once

#include "diag/ramtest/diagnosis.h"
#include "kernel/ramtest/target.h"

void verdict_show_error(const struct ram_bad_page *page);

/* Errors by page and by bit, exclusion lines, what was not tested, and last the verdict. */
void verdict_show(const struct diagnosis *diagnosis, const struct evidence *evidence,
		  const struct ram_target *target, uint64_t passes, uint64_t milliseconds);
