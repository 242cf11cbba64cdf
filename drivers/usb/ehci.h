/* An EHCI controller, polled (EHCI 1.0). */
#pragma once

#include "drivers/usb/host.h"

/* An interrupt endpoint has to itself one of four microframes, in one of every eight frames. */
#define EHCI_PHASES 8
#define EHCI_TURNS (4 * EHCI_PHASES)
#define EHCI_ADDRESSES 128

struct ehci {
	struct usb_host host;
	char *operational;
	struct ehci_heads *heads;
	struct ehci_queue *running; /* the one control or bulk queue that is linked */
	struct ehci_queue *turns[EHCI_TURNS];
	bool is_address_used[EHCI_ADDRESSES];
};

extern const struct usb_driver ehci_driver;
extern const struct usb_transfers ehci_transfers;

static inline struct ehci *ehci_of(struct usb_host *host)
{
	return (struct ehci *)host;
}

/* False once the device on that root port is pulled out, or the controller has failed. */
bool ehci_port_works(struct ehci *ehci, unsigned port);
