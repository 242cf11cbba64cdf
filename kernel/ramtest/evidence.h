/* Gathers from the live machine what conclude() needs. Boot CPU only, or in a panic. */
#pragma once

#include "diag/ramtest/outcome.h"

/* The outcome if the test were to be judged now, while it goes on. */
void evidence_conclude_so_far(struct outcome *outcome);

/* `crash` is the cause of the panic that has ended the test, or NULL. */
void evidence_conclude(struct outcome *outcome, const char *crash);
