/* Reset and power-off through UEFI's runtime services. */
#pragma once

#include "lib/base.h"

/*
 * Calls ResetSystem. Returns if the firmware returns or faults; after a fault it is
 * not called again.
 */
void firmware_reset(bool power_off);
