/*
 * The memory controller's ECC logs in Intel's desktop, mobile and entry-server CPUs. They are
 * mapped through the host bridge's MCHBAR.
 */
#pragma once

#include "arch/x86_64/machine_check.h"

#define INTEL_ECC_MAX_EVENTS 4

struct intel_ecc {
	const struct ecc_layout *layout; /* NULL: there is nothing to watch */
	char *window;
	bool is_in_band; /* in-band ECC is on; it needs no ECC modules, so SMBIOS may omit it */
};

/* Maps the logs permanently. Leaves `layout` NULL unless this is a known CPU that supports ECC. */
void intel_ecc_open(struct intel_ecc *ecc);

/* Moves the logged errors to `events`, and returns how many. Boot CPU only, as it uses PCI. */
size_t intel_ecc_take(struct intel_ecc *ecc, struct machine_check events[INTEL_ECC_MAX_EVENTS]);
