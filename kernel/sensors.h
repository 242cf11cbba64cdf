/* Temperatures, and what the modules say of themselves. */
#pragma once

#include "diag/ramtest/diagnosis.h"

#define SENSORS_MAX_MODULES 16

/* In whole degrees Celsius. */
struct temperature {
	bool is_known;
	int now, highest;
};

/* From its SPD. Its place on the SMBus does not tell its slot. A text that is unknown is empty. */
struct sensed_module {
	char type[16], maker[48], part[32], serial[16];
	uint64_t bytes;
	uint32_t jedec_speed; /* in MT/s; 0 if unknown */
	struct temperature temperature;
};

struct sensors {
	struct temperature cpu, hottest_module;
	struct sensed_module modules[SENSORS_MAX_MODULES];
	size_t module_count;
	struct memory_speed speed;
};

extern struct sensors sensors;
