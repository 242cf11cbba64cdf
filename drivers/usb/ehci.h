/* A polled driver for EHCI 1.0 controllers. */
#pragma once

#include "drivers/usb/host.h"

/*
 * Each interrupt endpoint owns a "turn" in the periodic schedule: one of the first four microframes
 * of every eighth frame. The turn's "phase" is its frame number modulo eight.
 */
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

/* Returns false if the root port is disabled, as by unplugging, or the controller has failed. */
bool ehci_port_works(struct ehci *ehci, unsigned port);
