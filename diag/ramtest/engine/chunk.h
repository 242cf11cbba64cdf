/* Sweeps one chunk: a piece of up to 2 MiB that the engine has handed to a worker. */
#pragma once

#include "diag/ramtest/engine/engine.h"

#define CHUNK_MAX_LINES (2 * MIB / CACHE_LINE)
#define HAMMER_READS_PER_LINE 32

struct chunk {
	struct ram_line *start;
	size_t count;
};

/* Runs the job's step on two chunks, which may lie far apart. A march ignores `second`. */
void chunk_sweep(const struct ram_job *job, struct chunk first, struct chunk second,
		 struct mismatch_handler on_mismatch);
