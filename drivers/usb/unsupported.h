/* Stub drivers for OHCI and UHCI. They only poll the ports, so that devices can be reported. */
#pragma once

#include "drivers/usb/host.h"

extern const struct usb_driver ohci_stub_driver, uhci_stub_driver;
