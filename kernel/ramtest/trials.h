/* The test that has just ended, as one of this machine's trials. */
#pragma once

#include "diag/ramtest/diagnosis.h"

/*
 * Emits it for later runs to read, and sets it against the earlier ones: that fills in
 * `diagnosis->comparison`, and is emitted too. It allocates nothing, as a panic calls it.
 */
void trials_compare(struct diagnosis *diagnosis, const struct evidence *evidence);
