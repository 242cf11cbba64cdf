/* EHCI's asynchronous and periodic schedules, and safe ways to link and unlink a queue. */
#pragma once

#include "arch/x86_64/layout.h"
#include "drivers/usb/device.h"
#include "drivers/usb/ehci.h"

enum {
	EHCI_USBCMD = 0,
	EHCI_USBSTS = 4,
	EHCI_FRINDEX = 0xc,
	EHCI_CTRLDSSEGMENT = 0x10,
	EHCI_PERIODICLISTBASE = 0x14,
	EHCI_ASYNCLISTADDR = 0x18,
	EHCI_CONFIGFLAG = 0x40,
};

#define EHCI_STATUS_ADVANCED BIT(5)

#define LINK_END 1
#define TOKEN_HALTED BIT(6)
#define TOKEN_ACTIVE BIT(7)
#define QH_HIGH_SPEED (2 << 12)
#define QH_ONE_TRANSACTION BIT(30)

/* A transfer descriptor in the 64-bit form of appendix B. The upper address halves stay 0. */
struct qtd {
	uint32_t next, next_if_short, token, pages[5], upper_halves[5];
};

struct qh {
	_Alignas(64) uint32_t link;
	uint32_t characteristics, capabilities, current;
	struct qtd overlay;
};

/* An endpoint's queue. The parts that the controller writes have cache lines of their own. */
struct ehci_queue {
	struct qh qh;
	struct {
		_Alignas(64) struct qtd qtd;
	} stages[3];
	struct usb_request request;
	unsigned first, last; /* the stages of the latest transfer */
	struct usb_device *device;
	struct usb_endpoint *endpoint;
};

static inline uint32_t ehci_address(const void *pointer)
{
	return virt_to_phys(pointer);
}

/* Gives the halted controller empty schedules. Returns false if out of memory. */
bool ehci_schedule_init(struct ehci *ehci);

/* Links a control or bulk queue into the asynchronous schedule. `ehci->running` must be NULL. */
void ehci_link_running(struct ehci *ehci, struct ehci_queue *queue);

/* Gives an interrupt queue a free turn and sets its masks. Returns false if no turn is free. */
bool ehci_link_periodic(struct ehci *ehci, struct ehci_queue *queue);

/*
 * Unlinks the queue, if it is linked, and waits until the controller no longer uses it. If that
 * times out, the controller is stopped.
 */
void ehci_unlink(struct ehci *ehci, struct ehci_queue *queue);
