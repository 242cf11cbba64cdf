/* The exclusion lines for all tests since the start, as records. */
#pragma once

#include "diag/ramtest/diagnosis.h"

/* Before a test, as its end may come in a panic. False if memory runs out. */
bool exclusions_prepare(void);

/* Adds the pages of a test, and sets its diagnosis's `exclusions`. */
void exclusions_update(struct diagnosis *diagnosis, const struct ram_log *log);

void exclusions_show(const struct exclusions *all);
