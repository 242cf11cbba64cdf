/* The bad pages of all tests since the start, with the lines that exclude them. */
#pragma once

#include "diag/ramtest/bad_pages/exclusion.h"
#include "diag/ramtest/outcome.h"

/* Allocates before a test, because the test may end in a panic. False if memory runs out. */
bool exclusions_prepare(void);

/*
 * Adds the pages that the outcome says to exclude, and returns the exclusions of all tests. NULL
 * while there are no such pages. Needs exclusions_prepare().
 */
const struct exclusions *exclusions_update(const struct outcome *outcome,
					   const struct ram_log *log);
