/* A log's errors by address, by bit and over time: small enough to keep, and to show. */
#pragma once

#include "diag/ramtest/findings/log.h"

#define PROFILE_GROUPS 12
#define PROFILE_SAMPLES 24

/* Bad pages that lie close together. */
struct error_group {
	struct phys_range range;
	uint64_t pages, repeating_pages, errors, bits;
};

/* The first error of a page. */
struct error_sample {
	struct ram_error error;
	const char *test;
	bool repeats;
};

struct error_profile {
	struct error_group groups[PROFILE_GROUPS]; /* sorted by address */
	struct error_sample samples[PROFILE_SAMPLES];
	size_t group_count, sample_count;
	uint64_t by_bit[64];
	struct ram_timeline by_time;
};

void profile_errors(struct error_profile *profile, const struct ram_log *log);
