/* Power-off and reset through ACPI and the chipset. Each method returns if it has no effect. */
#pragma once

#include "drivers/acpi/acpi.h"

void power_off_by_acpi(const struct acpi *acpi);
void power_reset_by_acpi(const struct acpi *acpi);
void power_reset_by_keyboard_controller(void);
void power_reset_by_chipset(void);

/* The first port of the PM1a event block, or 0. */
uint16_t power_event_port(const struct acpi *acpi);

/* A hardware-reduced machine lacks ACPI's fixed registers, and relies on UEFI's ResetSystem. */
bool power_is_hardware_reduced(const struct acpi *acpi);
