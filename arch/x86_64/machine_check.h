/* The calling CPU's machine-check banks, polled. */
#pragma once

#include "lib/base.h"

/* An entry of a bank, or of a memory controller's own log. */
struct machine_check {
	unsigned cpu, package; /* for the caller to fill in */
	unsigned bank;	       /* with `is_from_controller`, the controller's number */
	unsigned channel;
	unsigned count; /* the errors that it stands for; with `overflowed`, the least */
	uint64_t status;
	phys_addr address; /* `has_address` only if it is known to be a physical one */
	bool has_address, has_channel, corrected, overflowed, is_from_controller;
	bool is_memory; /* in DRAM, and not in a cache or on a link */
	bool is_note;	/* no evidence of a fault: not enabled, or a known erratum */
};

/* Turns reporting on in every bank. True if one of them is known to log DRAM's ECC errors. */
bool machine_check_enable(void);

/* Takes the next logged event out of its bank. False if there is none. */
bool machine_check_take(struct machine_check *event);

/* Ends the exception in progress, during which a second one would reset the machine. */
void machine_check_acknowledge(void);
