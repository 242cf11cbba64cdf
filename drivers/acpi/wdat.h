/* Any watchdog that ACPI's WDAT describes, as a list of register accesses for each action. */
#pragma once

#include "drivers/firmware_table.h"

struct wdat;

/* Maps the registers. NULL if the table is absent, disabled or invalid, or if memory runs out. */
struct wdat *wdat_open(struct table_view table);
void wdat_close(struct wdat *wdat);

/* Tries to stop the watchdog. Returns true only if it then reports that it is not running. */
bool wdat_stop(const struct wdat *wdat);
void wdat_feed(const struct wdat *wdat);
