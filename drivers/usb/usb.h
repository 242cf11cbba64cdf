/* All controllers, and the devices that come and go on them. Boot CPU only. */
#pragma once

#include "drivers/usb/function.h"
#include "lib/format.h"

struct usb_node {
	struct usb_node *next;
	uint64_t serial; /* never reused, so it tells a device from its successor */
	struct usb_device device;
	uint16_t vendor, product;
	const char *problem; /* why it is skipped; it is closed then */
	unsigned failures;   /* on this port, since it was plugged in or last worked for long */
	uint64_t attached_ms, retry_ms;
	bool ports_changed;
	size_t function_count;
	struct usb_function functions[USB_MAX_FUNCTIONS];
};

extern struct usb_host *usb_hosts;
extern struct usb_node *usb_nodes;

/* Starts all controllers of one kind. Devices appear in later polls. */
void usb_start(const struct usb_driver *driver);
void usb_stop(void);

/* Sets up what is new or due for another try, drops what was pulled out, and collects keys. */
void usb_poll(void);

/* Has the next poll look at every port: one that was cut short may have lost a change. */
void usb_rescan(void);

/* "00:14.0", and for a device its ports from the root down: "00:14.0 port 5.2". */
void usb_put_place(struct text_buffer *out, const struct usb_host *host,
		   const struct usb_device *device);
