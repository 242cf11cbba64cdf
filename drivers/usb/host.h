/* What the USB core needs of a host controller. Calls that can fail return the cause, or NULL. */
#pragma once

#include "drivers/pci.h"

/* USB 2.0 section 9.2.6.1. */
#define USB_REQUEST_TIMEOUT_MS 5000

/* xHCI's default speed ids. Faster devices have higher ones. */
enum usb_speed { USB_FULL_SPEED = 1, USB_LOW_SPEED, USB_HIGH_SPEED, USB_SUPER_SPEED };

struct port_status {
	bool connected, changed, enabled;
	enum usb_speed speed;
	bool is_unknown; /* its hub did not answer */
};

struct usb_request {
	uint8_t type, code;
	uint16_t value, index, length;
};

struct usb_device;
struct usb_endpoint;

/* Each driver's own struct starts with this. */
struct usb_host {
	struct usb_host *next;
	const struct usb_driver *driver;
	pci_address pci;
	unsigned port_count;
	bool ports_changed;
	const char *failure; /* once set, the controller is out of use */
};

/* What device.h describes, as far as it depends on the controller. */
struct usb_transfers {
	const char *(*open)(struct usb_device *device);
	void (*close)(struct usb_device *device);
	/* A new endpoint, the control endpoint with a new packet size, or NULL for a new hub. */
	const char *(*configure)(struct usb_device *device, struct usb_endpoint *endpoint);
	const char *(*control)(struct usb_device *device, struct usb_request request);
	void (*start)(struct usb_device *device, struct usb_endpoint *endpoint, size_t size);
	bool (*has_ended)(struct usb_device *device, struct usb_endpoint *endpoint);
	const char *(*finish)(struct usb_device *device, struct usb_endpoint *endpoint,
			      uint64_t milliseconds);
	/* Drops the request, and clears our side's halt and data toggle. */
	void (*reset)(struct usb_device *device, struct usb_endpoint *endpoint);
};

struct usb_driver {
	const char *name;
	uint32_t class_code;
	size_t host_size;
	/* Takes the controller from the firmware, resets it and starts it. */
	const char *(*start)(struct usb_host *host);
	/* Also after a failed start. NULL if it never runs. */
	void (*halt)(struct usb_host *host);
	/* Notices changed ports, and a controller that has died. */
	void (*service)(struct usb_host *host);
	/* Root ports count from 1. Reading the status acknowledges its changes. */
	struct port_status (*port_status)(struct usb_host *host, unsigned port);
	const char *(*reset_port)(struct usb_host *host, unsigned port);
	/* NULL if a device that is given up cannot disturb those on other root ports. */
	void (*disable_port)(struct usb_host *host, unsigned port);
	/* NULL if no reset of a port succeeds. */
	const struct usb_transfers *transfers;
};

/* Causes that all controllers share. `usb_stalled` is that of a request that the device refuses. */
extern const char usb_stalled[], usb_timed_out[], usb_garbled[], usb_stuck_in_reset[],
	usb_bad_endpoint[], usb_no_memory[], usb_no_room[], usb_host_died[];

/* From these states a USB 3 link comes back only by a warm reset, whose end is another change. */
static inline bool usb_link_is_stuck(unsigned state)
{
	enum { INACTIVE = 6, COMPLIANCE = 10 };

	return state == INACTIVE || state == COMPLIANCE;
}

/* Ends all its DMA. */
void usb_host_stop(struct usb_host *host, const char *why);

/* A zeroed page below 4 GiB, or NULL. It is allocated, so no test takes it. */
void *usb_alloc_page(void);
void usb_free_page(void *page);
