/* Tells machines and parts apart by the texts that their firmware gives. */
#pragma once

#include "lib/base.h"

/*
 * Hashes a text into `key`, which starts as 0, and returns the new key. Spaces are ignored, and so
 * is all but printable ASCII, because a trip through JSON can alter other bytes.
 */
uint64_t identity_key(uint64_t key, const char *text);

/* False for a blank text, and for the placeholders that firmware uses as serial numbers. */
bool serial_is_real(const char *serial);
