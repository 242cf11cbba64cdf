/* How the run before this one ended, as its report tells it. */
#pragma once

#include "lib/slice.h"

enum run_ending {
	RUN_ENDED_WELL, /* or nothing is known */
	RUN_STOPPED_STARTING,
	RUN_STOPPED_TESTING,
};

struct last_run {
	unsigned number; /* of its report */
	enum run_ending ending;
	char machine[100]; /* empty if unknown */
	struct {
		char test[24]; /* empty if no progress was saved */
		uint64_t pass, seconds, errors;
	} progress;
};

/* `report` is the text of the JSON report with this number. */
struct last_run last_run_read(unsigned number, struct slice report);
