/* The mix, the main part of `ramtest standard`: sweeps that check and rewrite random data. */
#pragma once

#include "diag/ramtest/engine/engine.h"

struct ram_mix {
	uint64_t end_ns;  /* when to end, by the hooks' clock; one cycle always runs */
	uint64_t rest_ns; /* how long each slice is left alone; 0 for no rests */
	void (*between_sweeps)(struct ram_job *job); /* may be NULL */
};

/* Runs the mix. During each sweep, `job->test` is the test that the sweep is taken from. */
void ram_run_mix(struct ram_job *job, const struct ram_mix *mix);

/* Returns the accesses of the shortest mix, which is one cycle, over `lines`. */
uint64_t ram_mix_accesses(uint64_t lines);
