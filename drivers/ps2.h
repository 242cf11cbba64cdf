/* A keyboard on the i8042 controller, polled. */
#pragma once

#include "drivers/keys.h"

/* False if no controller answers. One that is merely too slow still gives keys later. */
bool ps2_init(void);

/* The next key, or KEY_NONE. */
unsigned ps2_read_key(void);

/* Has ps2_init() note the settings that it finds. */
void ps2_plan_to_restore(void);

/* Gives the controller those settings again, and drops what it holds. */
void ps2_restore(void);
