/* xHCI's rings, which carry commands and transfers to the controller, and events back. */
#pragma once

#include "arch/x86_64/cpu.h"
#include "drivers/usb/xhci.h"

#define RING_TRBS (PAGE_SIZE / sizeof(struct trb))

enum { USBCMD = 0, USBSTS = 4, PAGESIZE = 8, CRCR = 0x18, DCBAAP = 0x30, CONFIG = 0x38 };
enum { ERSTSZ = 8, ERSTBA = 0x10, ERDP = 0x18 };

#define STATUS_HALTED BIT(0)

enum completion_code {
	CODE_SUCCESS = 1,
	CODE_BABBLE = 3,
	CODE_TRANSACTION_ERROR,
	CODE_STALL = 6,
	CODE_NO_SLOTS = 9,
	CODE_SHORT_PACKET = 13,
	CODE_RING_STOPPED = 24,
};

/* Writes the low half first, as some controllers do not accept 64-bit accesses. */
static inline void mmio_write64(char *address, uint64_t value)
{
	mmio_write32(address, value);
	mmio_write32(address + 4, value >> 32);
}

/* Allocates the ring's page. Returns false if out of memory. */
bool ring_init(struct ring *ring);
/* The physical address of the next TRB to be written or read. */
phys_addr ring_position(const struct ring *ring);

/* Queues a request of up to three TRBs, and rings the doorbell. */
void xhci_submit(struct xhci *xhci, struct pipe *pipe, unsigned slot_id, unsigned endpoint,
		 const struct trb *trbs, size_t count);

/* Passes each new event to its pipe. Stops the host if the controller has failed. */
void xhci_service(struct usb_host *host);

/* Waits for the pipe's request. Returns the cause of a failure, or NULL. */
const char *xhci_await(struct xhci *xhci, const struct pipe *pipe, uint64_t milliseconds);

/*
 * Runs one command, and aborts it if it times out. Returns the cause of a failure, or NULL. The
 * timeout is that of a USB request, because Address Device sends one.
 */
const char *xhci_command(struct xhci *xhci, uint64_t parameter, uint32_t control);
