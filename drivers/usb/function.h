/* The interfaces that Memkeel drives, and how it finds them in a configuration descriptor. */
#pragma once

#include "drivers/usb/device.h"

#define USB_MAX_FUNCTIONS 4

enum usb_kind { USB_OTHER, USB_HUB, USB_KEYBOARD, USB_STORAGE };

struct usb_function {
	enum usb_kind kind;
	uint8_t interface;
	struct usb_endpoint in, out;
	unsigned errors_in_a_row;
	uint8_t held[8];    /* a keyboard's last report */
	bool is_in_command; /* storage, from a command to its status */
	bool is_broken;	    /* storage in an unknown state, which only a reset of its port ends */
};

/* The problem of a function that is broken. */
extern const char usb_wedged[];

/* Trusts nothing in the descriptor. Returns how many of USB_MAX_FUNCTIONS it has filled in. */
size_t usb_find_functions(const uint8_t *configuration, size_t size,
			  struct usb_function *functions);
