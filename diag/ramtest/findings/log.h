/* What a RAM test has found, in fixed space and at a bounded cost per error. */
#pragma once

#include "diag/ramtest/engine/plan.h"
#include "lib/range_set.h"
#include "mm/lock.h"

#define RAM_LOG_LISTED 512
#define RAM_LOG_PAGES 12288
#define RAM_LOG_RANGES 1024
#define RAM_LOG_TIME_STEPS 48

struct ram_error {
	phys_addr address;
	uint64_t expected, actual;
	phys_addr twin; /* another address that has been shown to be the same cell, or 0 */
	uint32_t epoch; /* counts sweeps that write; errors in one epoch may be one bad write */
	bool repeats;	/* whoever found it saw it again after a new write */
};

struct ram_bad_page {
	phys_addr start;
	enum ram_test_id test; /* that first found it */
	uint64_t errors;
	uint64_t bits;		     /* the bits of a word that were ever wrong */
	uint64_t lines, older_lines; /* a bit per line that failed: ever; before `epoch` */
	uint32_t epoch;
	bool repeats;	/* the same bit of the same line has failed again, after a new write */
	bool was_rerun; /* its test has been run again, to see if the error repeats */
};

/* A listed error: the first error of a page, with what rereading and retesting it showed. */
struct ram_listed_error {
	struct ram_error error;
	bool was_reread, was_retested, failed_alone;
	struct ram_line reread; /* from DRAM, before the sweep wrote it again */
};

/* A histogram of errors over time. `step_ms` doubles whenever the test outgrows it. */
struct ram_timeline {
	uint64_t step_ms, errors[RAM_LOG_TIME_STEPS], total;
	size_t count;
};

struct ram_log {
	struct spinlock lock;
	uint64_t errors, errors_by_bit[64];
	struct range_set bad; /* covers every bad page, even those not in `pages` */
	bool has_more_pages;  /* `pages` has overflowed */
	struct ram_timeline timeline;

	/*
	 * `pages` and `listed` are in the order found. The fields that a page's first error set may
	 * be read without the lock.
	 */
	size_t page_count;
	struct ram_bad_page pages[RAM_LOG_PAGES];
	struct ram_listed_error listed[RAM_LOG_LISTED];

	uint16_t index[2 * RAM_LOG_PAGES];
	struct phys_range ranges[RAM_LOG_RANGES];
};

/* Buffers a worker's errors in one page, so that it locks the log only once. Starts as zeros. */
struct ram_tally {
	struct ram_listed_error first;
	struct ram_bad_page page;
	uint32_t errors_by_bit[64];
};

void ram_log_init(struct ram_log *log);

/*
 * Adds an error to the worker's tally, first flushing the tally if the page or epoch has
 * changed. If the error may become a listed one, returns it so that the caller can fill in
 * `reread`; else returns NULL.
 */
struct ram_listed_error *ram_log_add(struct ram_log *log, struct ram_tally *tally,
				     struct ram_error error, enum ram_test_id test);

/* Moves the tally's errors into the log, under the log's lock. */
void ram_log_flush(struct ram_log *log, struct ram_tally *tally);

/* Adds and flushes one error that no worker found. */
void ram_log_note(struct ram_log *log, struct ram_error error, enum ram_test_id test);

/* Adds the errors since the last call to the timeline. Always call it from the same CPU. */
void ram_log_note_time(struct ram_log *log, uint64_t elapsed_ms);

static inline size_t ram_log_listed_count(const struct ram_log *log)
{
	return min_u64(READ_ACQUIRE(log->page_count), RAM_LOG_LISTED);
}

/* Returns the number of bad pages. Sets `is_exact` to false if that is only a lower bound. */
uint64_t ram_log_count_pages(const struct ram_log *log, bool *is_exact);
