/* Between the engine, which hands out memory, and the ways of sweeping it. */
#pragma once

#include "diag/ramtest/engine/engine.h"

#define CHUNK_MAX_LINES (2 * MIB / CACHE_LINE)
#define HAMMER_READS_PER_LINE 32

struct chunk {
	struct ram_line *start;
	size_t count;
};

/* Does the job's step on two chunks that may lie far apart. Only the first is ever marched. */
void chunk_sweep(const struct ram_job *job, struct chunk first, struct chunk second,
		 struct mismatch_handler on_mismatch);
