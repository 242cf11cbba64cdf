/* One xHCI controller as registers, with a device on each root port: what QEMU's cannot be. */
#pragma once

#include "lib/base.h"

#define MODEL_PORTS 4

enum model_device {
	MODEL_NOTHING,
	MODEL_KEYBOARD,	   /* composite: a mouse first, then the keyboard */
	MODEL_NO_ADDRESS,  /* holds up the command ring until that is aborted */
	MODEL_NO_ANSWER,   /* ends no transfer */
	MODEL_STUCK_RESET, /* its port never comes out of reset */
	MODEL_STICK,	   /* see stick_model.h */
};

struct xhci_model {
	bool large_contexts, firmware_holds_on, never_resets;
	enum { MODEL_ABORT_TELLS, MODEL_ABORT_SILENT, MODEL_ABORT_SILENT_AND_STAYS } abort;
	unsigned scratchpads;
	uint64_t ready_after_ms;  /* until then no device takes an address */
	uint64_t reset_delay_ms;  /* for so long a port still looks enabled, and not in reset */
	uint64_t answer_delay_ms; /* of a keyboard's control transfers */
	enum model_device devices[MODEL_PORTS];

	/* What the driver has done. */
	bool dma_stopped, smis_off;
	unsigned slots_in_use;
};

extern struct xhci_model xhci_model;
extern const uint8_t model_keyboard_configuration[59];

void xhci_model_start(struct xhci_model setup);
void xhci_model_plug(unsigned port, enum model_device device);
void xhci_model_send_report(const uint8_t *report);

/* All registers read as ones from now on. */
void xhci_model_vanish(void);
