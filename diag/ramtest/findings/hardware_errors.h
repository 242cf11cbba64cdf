/* What the hardware itself reported during one RAM test. */
#pragma once

#include "lib/base.h"

struct hardware_errors {
	uint64_t corrected_memory, uncorrected_memory;
	uint64_t corrected_other, uncorrected_other; /* of caches, buses and cores */
	uint64_t nmis;
	bool is_ecc_watched;
	char place[48]; /* "channel 1", if all memory errors are known to come from there */
};
