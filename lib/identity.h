/* Tells machines and parts apart by the texts that their firmware gives. */
#pragma once

#include "lib/base.h"

/* Adds a text to a key that starts as 0. Only printable ASCII counts, as JSON alters the rest. */
uint64_t identity_key(uint64_t key, const char *text);

/* False for blanks, and for what firmware puts in place of a serial number. */
bool serial_is_real(const char *serial);
