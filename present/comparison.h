/* An inference from trials, in words. */
#pragma once

#include "diag/ramtest/history/inference.h"
#include "lib/format.h"

/* Up to three sentences that stand in for a test's advice, or nothing if that advice stands. */
void comparison_put(struct text_buffer *out, const struct inference *inference);
