/* The lists that the controller walks, and how a queue safely joins and leaves them. */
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

/* In the longer form of appendix B: a 64-bit controller reads the upper halves, which stay 0. */
struct qtd {
	uint32_t next, next_if_short, token, pages[5], upper_halves[5];
};

struct qh {
	_Alignas(64) uint32_t link;
	uint32_t characteristics, capabilities, current;
	struct qtd overlay;
};

/* An endpoint's page. Each part that the controller writes has cache lines of its own. */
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

/* Gives the halted controller its empty lists. False without memory. */
bool ehci_schedule_init(struct ehci *ehci);

/* For control and bulk, while none is running. */
void ehci_link_running(struct ehci *ehci, struct ehci_queue *queue);

/* For interrupts; it sets the queue's masks. False if all turns are taken. */
bool ehci_link_periodic(struct ehci *ehci, struct ehci_queue *queue);

/* Returns once the controller has let go of the queue, if it had it, or has been stopped. */
void ehci_unlink(struct ehci *ehci, struct ehci_queue *queue);
