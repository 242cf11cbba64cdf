/* A RAM test's findings, as records. */
#pragma once

#include "diag/ramtest/diagnosis.h"

void verdict_show_error(const struct ram_listed_error *listed, const char *test);

/* Errors by page and by bit, exclusion lines, the diagnosis, and last the verdict. */
void verdict_show(const struct diagnosis *diagnosis, const struct evidence *evidence);
