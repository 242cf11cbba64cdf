/* Describes a test that has just ended as a trial, for comparing with other runs. */
#pragma once

#include "diag/ramtest/outcome.h"

/* The outcome's `verdict`, `pattern` and `speed` must be set. */
struct ram_trial this_trial(const struct outcome *outcome, const struct evidence *evidence,
			    const struct tested_machine *machine);

/* Whether something other than a module or a slot must be ruled out before any is blamed. */
bool has_other_suspect(const struct outcome *outcome, const struct evidence *evidence);
