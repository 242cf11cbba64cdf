/* The ports of an external hub (USB 2.0 chapter 11, USB 3.2 chapter 10). They count from 1. */
#pragma once

#include "drivers/usb/device.h"

/* Sets `hub_ports`, and powers them. */
const char *hub_start(struct usb_device *hub);

/* Acknowledges the port's changes. */
struct port_status hub_port_status(struct usb_device *hub, unsigned port);
const char *hub_reset_port(struct usb_device *hub, unsigned port);
void hub_disable_port(struct usb_device *hub, unsigned port);

/* Acknowledges changes of the hub's own power, which it would otherwise report for ever. */
void hub_acknowledge(struct usb_device *hub);

/* Frees what a control or bulk transfer that was cut off still holds of a hub's translator. */
void hub_clear_translator(struct usb_device *hub, unsigned address,
			  const struct usb_endpoint *endpoint);
