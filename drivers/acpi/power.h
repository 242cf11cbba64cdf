/* Power-off and reset through ACPI and the chipset. Each returns if the machine lives on. */
#pragma once

#include "drivers/acpi/acpi.h"

void power_off_by_acpi(const struct acpi *acpi);
void power_reset_by_acpi(const struct acpi *acpi);
void power_reset_by_keyboard_controller(void);
void power_reset_by_chipset(void);

/* The first port of the PM1a event block, or 0. */
uint16_t power_event_port(const struct acpi *acpi);

/* Such a machine has none of the fixed registers, and relies on UEFI's ResetSystem. */
bool power_is_hardware_reduced(const struct acpi *acpi);
