/*
 * Handles chipset watchdogs. One that the firmware left running would reset the
 * machine in mid-test.
 */
#pragma once

/* Stops each watchdog that can be stopped. Needs the ACPI tables. */
void watchdog_init(void);

/*
 * Feeds the watchdogs that could not be stopped. Cheap enough for any polling loop, at any stage of
 * start-up. Boot CPU only.
 */
void watchdog_feed(void);
