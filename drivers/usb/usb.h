/* The USB core: lists all controllers and their devices, with hot-plugging. Boot CPU only. */
#pragma once

#include "drivers/usb/function.h"
#include "lib/format.h"

/* An attached device, whether it works or not. */
struct usb_node {
	struct usb_node *next;
	uint64_t serial; /* never reused, so a reattached device has a new one */
	struct usb_device device;
	uint16_t vendor, product;
	const char *problem; /* why the device is closed and skipped, or NULL */
	unsigned failures;   /* since it was plugged in, or last worked for a minute */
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

/* Sets up new devices, retries a failed one, removes unplugged ones, and collects key presses. */
void usb_poll(void);

/* Makes the next poll scan every port, as an interrupted poll may have lost a port change. */
void usb_rescan(void);

/*
 * Writes the controller's PCI address, as in "00:14.0". Unless `device` is NULL, its ports follow
 * from the root down: "00:14.0 port 5.2".
 */
void usb_put_location(struct text_buffer *out, const struct usb_host *host,
		      const struct usb_device *device);
