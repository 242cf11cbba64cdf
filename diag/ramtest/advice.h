/* Chooses what the user should do next. */
#pragma once

#include "diag/ramtest/outcome.h"

/*
 * Every field of `outcome` but `advice` must be set. If the comparison with earlier trials has a
 * conclusion, its advice replaces the advice for this test alone.
 */
struct advice advice_for(const struct outcome *outcome, bool is_all_in_boot_services);
