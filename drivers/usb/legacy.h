/* Takes UHCI, OHCI and EHCI controllers from the firmware, which may still be driving them. */
#pragma once

#include "drivers/pci.h"

/* Takes over and halts every such controller, and turns off its DMA and its SMIs. */
void usb_halt_legacy_controllers(void);

/*
 * Takes over and halts one EHCI controller, but leaves bus mastering as it is. For a controller
 * whose registers were not accessible during usb_halt_legacy_controllers().
 */
void usb_halt_ehci(pci_address pci);
