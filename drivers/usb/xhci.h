/* A polled driver for xHCI 1.2 controllers. Calls that can fail return the cause, or NULL. */
#pragma once

#include "drivers/usb/host.h"

#define XHCI_MAX_SLOTS 64

enum trb_type {
	TRB_NORMAL = 1,
	TRB_SETUP,
	TRB_DATA,
	TRB_STATUS,
	TRB_LINK = 6,
	TRB_ENABLE_SLOT = 9,
	TRB_DISABLE_SLOT,
	TRB_ADDRESS_DEVICE,
	TRB_CONFIGURE_ENDPOINT,
	TRB_EVALUATE_CONTEXT,
	TRB_RESET_ENDPOINT,
	TRB_STOP_ENDPOINT,
	TRB_SET_DEQUEUE,
	TRB_NO_COMMAND = 23,
	TRB_TRANSFER_EVENT = 32,
	TRB_COMMAND_EVENT,
	TRB_PORT_EVENT,
};

#define TRB_TYPE(type) ((uint32_t)(type) << 10)
#define TRB_ENDPOINT(index) ((uint32_t)(index) << 16)
#define TRB_SLOT(id) ((uint32_t)(id) << 24)

struct trb {
	uint64_t parameter;
	uint32_t status, control;
};

/* A ring of TRBs that fills one page. */
struct ring {
	struct trb *trbs;
	unsigned index;
	bool cycle;
};

/* A command or transfer ring with at most one request pending, and that request's result. */
struct pipe {
	struct ring ring;
	phys_addr last_trb;
	bool done;
	uint8_t code, slot_id;
	uint32_t untransferred;
};

struct xhci {
	struct usb_host host;
	char *window, *operational, *interrupter, *doorbells;
	unsigned slot_count, context_size;
	uint64_t *contexts; /* by slot id */
	void *input;	    /* the input context that all commands share */
	struct pipe commands;
	struct ring events;
	struct pipe *pipes[XHCI_MAX_SLOTS + 1]; /* by slot id, then by endpoint index */
};

extern const struct usb_driver xhci_driver;
extern const struct usb_transfers xhci_transfers;

static inline struct xhci *xhci_of(struct usb_host *host)
{
	return (struct xhci *)host;
}
