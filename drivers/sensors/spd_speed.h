/* Whether the RAM runs faster than its modules' SPDs provide for. */
#pragma once

#include "drivers/sensors/spd_bus.h"
#include "drivers/smbios.h"

/* In MT/s. Both are 0 unless it is sure whether the first is the higher. */
struct spd_speeds {
	uint32_t running, jedec;
};

/* The speed that SMBIOS says all modules are set to, in the firmware's unit; else 0. */
uint32_t spd_configured_speed(const struct smbios *smbios);

/* `installed` is the number of modules in the machine, of which the scan may have missed some. */
struct spd_speeds spd_compare_speed(const struct spd_scan *scan, uint32_t configured,
				    size_t installed);
