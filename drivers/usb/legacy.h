/* The hand-off of the controllers before xHCI, which the firmware may still be driving. */
#pragma once

#include "drivers/pci.h"

/* Takes each UHCI, OHCI and EHCI controller from the firmware, and ends its DMA and its SMIs. */
void usb_halt_legacy_controllers(void);

/* The same for one EHCI controller whose registers were out of reach then, but for its DMA. */
void usb_halt_ehci(pci_address pci);
