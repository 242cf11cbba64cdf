/* The ECC logs of Intel's desktop, mobile and entry-server parts, behind the host bridge's MCHBAR.
 */
#pragma once

#include "arch/x86_64/machine_check.h"

#define INTEL_ECC_MAX_EVENTS 4

struct intel_ecc {
	const struct ecc_layout *layout; /* NULL: there is nothing to watch */
	char *window;
	bool is_in_band; /* and active: it needs no ECC modules, so SMBIOS may not know of it */
};

/* Maps the logs for good, if this is a known part that can do ECC. */
void intel_ecc_open(struct intel_ecc *ecc);

/* Empties the logs into `events`, and returns how many. Uses PCI, so only for the boot CPU. */
size_t intel_ecc_take(struct intel_ecc *ecc, struct machine_check events[INTEL_ECC_MAX_EVENTS]);
