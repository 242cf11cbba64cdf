/* OHCI and UHCI stay halted. Their ports are watched only to name the devices that are on them. */
#pragma once

#include "drivers/usb/host.h"

extern const struct usb_driver ohci_watcher, uhci_watcher;
