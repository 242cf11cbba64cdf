/* The TCO watchdog in Intel's chipsets, from the ICH on. `tco` is its first I/O port. */
#pragma once

#include "drivers/acpi/acpi.h"

/* Returns the watchdog's first I/O port, or 0 if there is none. */
uint16_t tco_find(const struct acpi *acpi);

/* Returns false if the timer keeps running. */
bool tco_stop(uint16_t tco);
void tco_feed(uint16_t tco);
