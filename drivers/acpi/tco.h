/* The watchdog in Intel's chipsets, from the ICH on. It is named by its first I/O port. */
#pragma once

#include "drivers/acpi/acpi.h"

/* 0 if there is none. */
uint16_t tco_find(const struct acpi *acpi);

/* False if it goes on counting. */
bool tco_stop(uint16_t tco);
void tco_feed(uint16_t tco);
