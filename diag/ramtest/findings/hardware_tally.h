/* Adds up machine checks. Any CPU may add at any time, also from a trap: there is no lock. */
#pragma once

#include "arch/x86_64/machine_check.h"
#include "diag/ramtest/findings/hardware_errors.h"

struct memory_tally {
	uint64_t corrected, uncorrected;
	uint64_t place; /* package, bank and channel in one word, for atomic updates */
};

/* Initialise it to zeros. */
struct hardware_tally {
	struct memory_tally banks, controllers;
	uint64_t corrected_other, uncorrected_other;
};

void hardware_tally_add(struct hardware_tally *tally, const struct machine_check *event);

/* Returns the totals. The caller fills in `nmis` and `is_ecc_watched`. */
struct hardware_errors hardware_tally_totals(const struct hardware_tally *tally);
