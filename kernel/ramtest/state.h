/* The running RAM test, as the files of this folder share it. */
#pragma once

#include "diag/ramtest/findings/retest.h"
#include "kernel/ramtest/request.h"
#include "kernel/ramtest/target.h"

struct ram_run {
	struct ramtest_request request;
	struct ram_target target;
	struct ram_job job;
	struct ram_log *log;
	struct retest retest;
	uint64_t pass, passes_done;
	uint64_t started_ms, rested_ms, accesses;
};

extern struct ram_run ram_run;
