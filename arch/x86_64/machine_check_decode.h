/* What the registers of a machine-check bank mean, on the CPU that cpu_features describes. */
#pragma once

#include "arch/x86_64/machine_check.h"

#define BANK_VALID BIT(63)
#define BANK_HAS_MISC BIT(59)
#define BANK_HAS_ADDRESS BIT(58)
#define BANK_AMD_DEFERRED BIT(44) /* uncorrected, but not yet consumed */
#define AMD_NORTHBRIDGE_BANK 4

struct bank_registers {
	unsigned bank;
	uint64_t status, address, misc;
	uint64_t identity; /* MCA_IPID, with scalable MCA */
	bool has_counter;  /* the status counts corrected errors */
};

struct machine_check machine_check_decode(const struct bank_registers *registers);

bool machine_check_is_amd_northbridge(unsigned bank);
bool machine_check_is_amd_umc(uint64_t identity);

/* Whether this is an Intel CPU whose memory controllers report to the banks. */
bool machine_check_is_intel_server(void);
