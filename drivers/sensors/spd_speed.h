/* Whether the RAM runs faster than its modules' SPDs provide for. */
#pragma once

#include "drivers/sensors/memory_speed.h"
#include "drivers/sensors/spd_bus.h"
#include "drivers/smbios.h"

/* The speed that SMBIOS says all modules are set to, in the firmware's unit; else 0. */
uint32_t spd_configured_speed(const struct smbios *smbios);

/*
 * Gives both speeds, or zeros if it is not sure which is the higher. `installed` is the number of
 * modules in the machine, of which the scan may have missed some.
 */
struct memory_speed spd_compare_speed(const struct spd_scan *scan, uint32_t configured,
				      size_t installed);
