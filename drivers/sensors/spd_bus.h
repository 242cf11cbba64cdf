/* The memory modules on an SMBus: their SPDs and their thermometers. */
#pragma once

#include "drivers/sensors/smbus.h"
#include "drivers/sensors/spd.h"

#define SPD_MAX_MODULES 8

struct spd_module {
	struct spd spd;
	uint8_t address;
	bool has_sensor;
};

struct spd_scan {
	struct spd_module modules[SPD_MAX_MODULES];
	size_t count;
	size_t unknown_count; /* of addresses that gave neither silence nor a known SPD */
	const char *problem;  /* or NULL */
};

void spd_scan_bus(struct smbus *bus, struct spd_scan *scan);

/* One transfer, in whole degrees Celsius. It does not wait for a bus that the firmware has. */
bool spd_read_temperature(struct smbus *bus, const struct spd_module *module, int *degrees);
