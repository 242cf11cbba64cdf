/* Runs tests over a list of extents, with any number of workers. It knows no hardware. */
#pragma once

#include "diag/ramtest/engine/plan.h"

/* A sweep of random data can leave out any of these, which interleave chunk by chunk. */
#define RAM_SLICES 16

/* All extents form one sequence of lines; `first` is this one's place in it. */
struct ram_extent {
	struct ram_line *start;
	uint64_t first, count;
};

struct ram_span {
	uint64_t first, end;
};

/* The lines of one NUMA node, whose chunks go to its own workers first. */
struct ram_node {
	struct ram_span span;
	uint64_t next_ticket;
} ALIGNED(CACHE_LINE);

struct ram_worker {
	void *context; /* for the hooks */
	unsigned node; /* an index of the job's nodes */
};

struct ram_job;

struct ram_hooks {
	/* Has every worker call ram_work(), and returns when all have returned. */
	void (*run_workers)(struct ram_job *job);
	void (*mismatch)(void *context, const uint64_t *word, uint64_t expected, uint64_t actual);
	/* After each few MiB, with the lines read and written. May be NULL. */
	void (*progress)(struct ram_job *job, void *context, uint64_t accesses);
	/* Lets the memory rest; only `fade` needs it. */
	void (*wait)(struct ram_job *job);
	/* A clock that all workers share; only `pulse` and the mix need it. */
	uint64_t (*now_ns)(void);
};

struct ram_job {
	const struct ram_extent *extents;
	size_t extent_count;
	uint64_t granule; /* extents and shares are multiples of it: a page, unless only marching */
	unsigned worker_count;
	const struct ram_worker *workers;
	struct ram_node *nodes; /* together, all lines; not needed if only marching */
	size_t node_count;
	const struct sweep_kernels *kernels;
	enum sweep_flush flush;
	uint64_t cache_lines; /* how many lines the caches of one CPU hold, all levels together */
	uint64_t seed;
	bool scrambles; /* backgrounds, by the seed: new data, for which nothing is proven */
	const struct ram_hooks *hooks;
	bool stop; /* anyone may set it */

	/* What the workers are at. */
	const struct ram_test *test;
	const struct ram_step *step;
	unsigned round, skipped_slices;
	uint32_t epoch;	      /* rises after each step that writes */
	bool has_checked_all; /* some sweep has read and checked every line */
	bool is_uncached;     /* no line of the job is in any cache */
	struct ram_span span;
	uint64_t random_state, step_key;
	struct random_fill held, kept, next;
};

uint64_t ram_job_lines(const struct ram_job *job);

/* The part that a worker has when all march at once. */
struct ram_span ram_share(const struct ram_job *job, unsigned worker);

/* With the same seed, a test has the same data and order again. No two tests share any. */
void ram_run_test(struct ram_job *job, const struct ram_test *test);

/* Goes on with the job's test, round and random state. */
void ram_run_step(struct ram_job *job, const struct ram_step *step);
void ram_work(struct ram_job *job, unsigned worker);

/* What `progress` adds up to, in one run of a test over so many lines. */
uint64_t ram_test_accesses(const struct ram_test *test, uint64_t lines);
unsigned ram_test_waits(const struct ram_test *test);
