/* A chipset's watchdog that the firmware left running would reset the machine in mid-test. */
#pragma once

/* Stops each that can be stopped. Needs the ACPI tables. */
void watchdog_init(void);

/* Keeps the others from firing. Cheap enough for any polling loop, at any stage. Boot CPU only. */
void watchdog_feed(void);
