/* The controllers before xHCI. Memkeel drives none of them, but the firmware may have. */
#pragma once

/* Takes each UHCI, OHCI and EHCI controller from the firmware, and ends its DMA and its SMIs. */
void usb_halt_legacy_controllers(void);
