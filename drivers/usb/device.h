/* A USB device on any controller: its endpoints and its transfers. */
#pragma once

#include "drivers/usb/host.h"

#define USB_MAX_ENDPOINTS 32
#define USB_CONTROL_INDEX 1

#define USB_IN 0x80
#define USB_CLASS 0x20
#define USB_TO_INTERFACE 1
#define USB_TO_ENDPOINT 2
#define USB_TO_PORT 3

enum usb_request_code {
	USB_GET_STATUS = 0,
	USB_CLEAR_FEATURE = 1,
	USB_SET_FEATURE = 3,
	USB_SET_ADDRESS = 5,
	USB_GET_DESCRIPTOR = 6,
	USB_SET_CONFIGURATION = 9,
};

#define USB_DESCRIPTOR_DEVICE 0x100
#define USB_DESCRIPTOR_CONFIGURATION 0x200

enum { USB_TRANSFER_BULK = 2, USB_TRANSFER_INTERRUPT = 3 };

/* With address 0 it does not exist. */
struct usb_endpoint {
	uint8_t address, attributes, interval, max_burst;
	uint16_t max_packet;
	uint32_t untransferred; /* by the last transfer that finished */
	uint8_t *buffer;	/* one page, which every transfer uses */
};

struct usb_device {
	struct usb_host *host;
	struct usb_device *parent; /* the hub; NULL on a root port */
	unsigned port;		   /* of that hub, from 1 */
	enum usb_speed speed;
	uint8_t hub_ports, hub_think_time;
	void *state; /* the controller driver's; without it there is nothing to close */
	struct usb_endpoint control;
	struct usb_endpoint *endpoints[USB_MAX_ENDPOINTS]; /* by index */
};

/* As xHCI counts them. */
static inline unsigned usb_endpoint_index(const struct usb_endpoint *endpoint)
{
	return endpoint->address ? (endpoint->address & 15) * 2 + !!(endpoint->address & USB_IN)
				 : USB_CONTROL_INDEX;
}

/* Gives a device that has just been reset its address. The first four members are set. */
const char *usb_device_open(struct usb_device *device);

/* Also after a failed open. */
void usb_device_close(struct usb_device *device);

/* The endpoint stays where it is from here on. With NULL, only the hub's members are applied. */
const char *usb_device_configure(struct usb_device *device, struct usb_endpoint *endpoint);

/* Hubs between it and the root. */
unsigned usb_device_depth(const struct usb_device *device);

unsigned usb_device_root_port(const struct usb_device *device);

/*
 * The nearest high-speed hub translates for a slower device. Returns what is plugged into that hub,
 * be it the device or a full-speed hub above it; NULL if nothing translates.
 */
const struct usb_device *usb_device_below_translator(const struct usb_device *device);

/* Requests without data, or with data to the host, which lands in `control.buffer`. */
const char *usb_control(struct usb_device *device, struct usb_request request);

/* Starts a transfer to or from the endpoint's buffer. A bulk one is finished before any other. */
void usb_start_transfer(struct usb_device *device, struct usb_endpoint *endpoint, size_t size);
bool usb_transfer_has_ended(struct usb_device *device, struct usb_endpoint *endpoint);

/* Drops its request, and clears any halt on both sides. */
void usb_reset_endpoint(struct usb_device *device, struct usb_endpoint *endpoint);

/* Waits for the transfer. After a failure, the endpoint is reset. */
const char *usb_finish_transfer(struct usb_device *device, struct usb_endpoint *endpoint,
				uint64_t milliseconds);
