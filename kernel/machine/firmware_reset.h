#pragma once

#include "lib/base.h"

/* Calls UEFI's ResetSystem. Returns if that does, or if it faults. */
void firmware_reset(bool power_off);
