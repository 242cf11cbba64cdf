/* USB keyboards in the HID boot protocol. All of them feed one queue of keys. */
#pragma once

#include "drivers/usb/function.h"

/* Selects the boot protocol, and asks for reports only when a key changes. */
void usb_keyboard_start(struct usb_device *device, const struct usb_function *keyboard);

/* Handles an 8-byte report. Pass all zeros to release every key of an unplugged keyboard. */
void usb_keyboard_take_report(struct usb_function *keyboard, const uint8_t *report,
			      uint64_t now_ms);

/* Returns the next key press or auto-repeat, or KEY_NONE. */
unsigned usb_keyboard_read_key(uint64_t now_ms);
