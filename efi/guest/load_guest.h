#pragma once

#include "efi/firmware/loader.h"

/* Reads the `kernel` and its modules into tested memory, and checks all that can be checked. */
bool load_guest(struct guest *guest, const struct options *options);
