/* Chooses what the user should do next. */
#pragma once

#include "diag/ramtest/outcome.h"

/* All of the outcome but its advice is set. What several runs show replaces what one suggests. */
struct advice advice_for(const struct outcome *outcome, bool is_all_in_boot_services);
