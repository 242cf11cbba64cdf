/* The body of `ramtest standard`: one unbroken chain of sweeps that check and write random data. */
#pragma once

#include "diag/ramtest/engine/engine.h"

struct ram_mix {
	uint64_t end_ns;  /* by the hooks' clock; one cycle runs in any case */
	uint64_t rest_ns; /* for which one slice after another is left alone; 0 for no rests */
	void (*between_sweeps)(struct ram_job *job); /* may be NULL */
};

/* While a sweep runs, the job's test is the one whose step it borrows. */
void ram_run_mix(struct ram_job *job, const struct ram_mix *mix);

/* Of the shortest mix. */
uint64_t ram_mix_accesses(uint64_t lines);
