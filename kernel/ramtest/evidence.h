/* Gathers from the live machine what conclude() needs. Boot CPU only, or in a panic. */
#pragma once

#include "diag/ramtest/outcome.h"

/* Computes the outcome so far of a test that is still running. */
void evidence_conclude_so_far(struct outcome *outcome);

/* Computes the final outcome. `crash` is the cause of the panic that ended the test, or NULL. */
void evidence_conclude(struct outcome *outcome, const char *crash);
