/* The thermometer in Intel's CPUs from Nehalem on, and in AMD's from family 10h on. */
#pragma once

#include "arch/x86_64/features.h"

/* Of the first socket, in whole degrees Celsius. For the boot CPU to call. */
bool cpu_temperature_read(const struct cpu_features *cpu, int *degrees);
