/* How far a running test has come, and how long the rest will take. */
#pragma once

#include "diag/ramtest/run.h"

/* In MiB of traffic and milliseconds, so that no product overflows in a year on terabytes. */
struct ram_work_done {
	uint64_t mib, rest_ms, all_ms;
};

struct test_progress {
	enum ram_level level;
	const char *test;
	uint64_t pass, passes; /* the latter is 0 for an endless test */
	uint64_t elapsed_ms, left_ms, traffic_bytes, bytes_per_second;
	unsigned permille;
};

/* `before_pass` is what was done when this pass began. An endless test counts down each pass. */
struct test_progress ram_estimate(const struct ram_run *run, struct ram_work_done done,
				  struct ram_work_done before_pass);
