/* What `tested` holds, such as 16256M-5f3a09c1: the amount of RAM, and a hash of its modules. */
#pragma once

#include "lib/format.h"
#include "mm/memmap.h"

/* Either SMBIOS entry point may be 0. Of the tables, only what the map holds is read. */
void fingerprint_put(struct text_buffer *out, const struct memmap *map, phys_addr smbios2,
		     phys_addr smbios3);

/* The amounts may differ a little, as the firmware's own share does from boot to boot. */
bool fingerprints_match(const char *a, const char *b);
