/* Drives an external hub's ports, numbered from 1 (USB 2.0 chapter 11, USB 3.2 chapter 10). */
#pragma once

#include "drivers/usb/device.h"

/* Sets `hub_ports` and powers the ports. Returns the cause of a failure, or NULL. */
const char *hub_start(struct usb_device *hub);

/* Reads the port's status, and clears its change bits. */
struct port_status hub_port_status(struct usb_device *hub, unsigned port);
/* Resets the port and waits until it is enabled. Returns the cause of a failure, or NULL. */
const char *hub_reset_port(struct usb_device *hub, unsigned port);
void hub_disable_port(struct usb_device *hub, unsigned port);

/* Clears the hub's own power change bits, which it would otherwise report forever. */
void hub_acknowledge(struct usb_device *hub);

/* Frees the transaction translator's buffer that an aborted control or bulk transfer holds. */
void hub_clear_translator(struct usb_device *hub, unsigned address,
			  const struct usb_endpoint *endpoint);
