/* The calling CPU's machine-check banks, polled. */
#pragma once

#include "lib/base.h"

/* An entry of a bank, or of a memory controller's own log. */
struct machine_check {
	unsigned cpu, package; /* for the caller to fill in */
	unsigned bank;	       /* with `is_from_controller`, the controller's number */
	unsigned channel;
	unsigned count; /* how many errors this is; a lower bound if `overflowed` */
	uint64_t status;
	phys_addr address; /* valid if `has_address`: known to be a physical address */
	bool has_address, has_channel, corrected, overflowed, is_from_controller;
	bool is_memory;	       /* in DRAM, and not in a cache or on a link */
	bool is_informational; /* no evidence of a fault: not enabled, or a known erratum */
};

/* Turns reporting on in every bank. True if one of them is known to log DRAM's ECC errors. */
bool machine_check_enable(void);

/* Reads and clears the next logged event. Returns false if there is none. */
bool machine_check_take(struct machine_check *event);

/* Clears MCG_STATUS. Until then, a second machine check would reset the machine. */
void machine_check_acknowledge(void);
