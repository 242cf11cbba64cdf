/* Checks of the memory manager on the live machine. */
#pragma once

#include "arch/x86_64/trap.h"
#include "lib/string.h"

/* `run` returns NULL if the check passes, and else the failed condition or selftest_skipped. */
struct check {
	const char *name;
	const char *(*run)(void);
};

extern const char selftest_skipped[];

/* Each ends with an empty entry. */
extern const struct check allocator_checks[], paging_checks[], cpu_checks[], space_checks[];

#define REQUIRE(condition)                 \
	do {                               \
		if (!(condition))          \
			return #condition; \
	} while (0)

/*
 * Reads, writes or executes `address` in ring 0, as `error_code` implies. Returns whether that
 * raises a page fault there with exactly this error code.
 */
bool selftest_faults(const void *address, uint64_t error_code);
