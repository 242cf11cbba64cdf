/* What a RAM test has found, in fixed space and at a bounded cost per error. */
#pragma once

#include "lib/range_set.h"
#include "mm/lock.h"

#define RAM_LOG_PAGES 512
#define RAM_LOG_RANGES 1024

struct ram_error {
	phys_addr address;
	uint64_t expected, actual;
	phys_addr twin; /* another address that has been shown to be the same cell, or 0 */
};

struct ram_bad_page {
	struct ram_error first;
	const char *test;
	uint64_t errors, bits;
};

struct ram_log {
	struct spinlock lock;
	uint64_t errors, errors_by_bit[64];
	struct range_set bad; /* covers every bad page, listed below or not */
	/* In the order found. A page's `first` and `test` may be read without the lock. */
	struct ram_bad_page pages[RAM_LOG_PAGES];
	size_t page_count;

	uint16_t index[4 * RAM_LOG_PAGES];
	struct phys_range ranges[RAM_LOG_RANGES];
};

/* A worker's errors in one page, so that the lock is taken once for them all. Starts as zeros. */
struct ram_tally {
	struct ram_bad_page page;
	uint32_t errors_by_bit[64];
};

void ram_log_init(struct ram_log *log);
void ram_log_add(struct ram_log *log, struct ram_tally *tally, struct ram_error error,
		 const char *test);
void ram_log_flush(struct ram_log *log, struct ram_tally *tally);
