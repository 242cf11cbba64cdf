/* One EHCI controller, from the PCI ports up, with the split transactions that QEMU's lacks. */
#pragma once

#include "tests/unit/support/usb_bus_model.h"

#define EHCI_MODEL_PORTS 4

struct ehci_model {
	bool is_64_bit, is_switched_off, never_resets;
	bool loses_answers; /* the doorbell clears, but sets no status bit */
	bool ignores_doorbell, has_vanished;
};

extern struct ehci_model ehci_model;

/* The firmware still owns it and runs it. */
void ehci_model_start(struct ehci_model setup);
void ehci_model_overload(unsigned port);

/* Halted, without DMA, and with its ports left to the companions. */
bool ehci_model_is_stopped(void);
bool ehci_model_masters_the_bus(void);
