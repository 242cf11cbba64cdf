/* The bad pages of all tests since the start, with the lines that exclude them. */
#pragma once

#include "diag/ramtest/bad_pages/exclusion.h"
#include "diag/ramtest/outcome.h"

/* Before a test, as its end may come in a panic. False if memory runs out. */
bool exclusions_prepare(void);

/* Adds the pages that the outcome says to exclude. NULL while no test has had any. */
const struct exclusions *exclusions_update(const struct outcome *outcome,
					   const struct ram_log *log);
