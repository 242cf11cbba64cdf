/* An xHCI controller, polled (xHCI 1.2). Calls that can fail return the cause, or NULL. */
#pragma once

#include "drivers/pci.h"

#define XHCI_MAX_SLOTS 64
#define XHCI_MAX_ENDPOINTS 32

/* xHCI's default speed ids. Faster devices have higher ones. */
enum usb_speed { USB_FULL_SPEED = 1, USB_LOW_SPEED, USB_HIGH_SPEED, USB_SUPER_SPEED };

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

/* One page. */
struct ring {
	struct trb *trbs;
	unsigned index;
	bool cycle;
};

/* A ring with at most one request on it, and how that ended. */
struct pipe {
	struct ring ring;
	phys_addr last_trb;
	bool done;
	uint8_t code, slot_id;
	uint32_t untransferred;
};

struct xhci {
	pci_address pci;
	char *window, *operational, *interrupter, *doorbells;
	unsigned slot_count, port_count, context_size;
	bool ports_changed;
	const char *failure; /* once set, the controller is out of use */
	uint64_t *contexts;  /* by slot id */
	void *input;	     /* the input context that all commands share */
	struct pipe commands;
	struct ring events;
	struct pipe **pipes[XHCI_MAX_SLOTS + 1]; /* by slot id, then by endpoint index */
};

struct port_status {
	bool connected, changed, enabled;
	enum usb_speed speed;
	bool is_unknown; /* its hub did not answer */
};

/* From these states a USB 3 link comes back only by a warm reset, whose end is another change. */
static inline bool usb_link_is_stuck(unsigned state)
{
	enum { INACTIVE = 6, COMPLIANCE = 10 };

	return state == INACTIVE || state == COMPLIANCE;
}

/* Takes the controller from the firmware, resets it and starts it. */
const char *xhci_start(struct xhci *xhci, pci_address pci);

/* Ends all its DMA. */
void xhci_stop(struct xhci *xhci, const char *why);

/* Root ports count from 1. Reading the status acknowledges its changes. */
struct port_status xhci_port_status(struct xhci *xhci, unsigned port);
bool xhci_reset_port(struct xhci *xhci, unsigned port);

/* A zeroed page that the controller can reach, or NULL. It is allocated, so no test takes it. */
void *xhci_alloc_page(void);
void xhci_free_page(void *page);
