/* PCI configuration space of segment 0, through the I/O ports. */
#pragma once

#include "lib/base.h"

/* bus << 8 | device << 3 | function */
typedef uint32_t pci_address;

#define PCI_NONE 0x10000
#define PCI_ID 0x00
#define PCI_COMMAND 0x04
#define PCI_CLASS 0x08
#define PCI_CLASS_UHCI 0x0c0300
#define PCI_CLASS_OHCI 0x0c0310
#define PCI_CLASS_EHCI 0x0c0320
#define PCI_CLASS_XHCI 0x0c0330

uint32_t pci_read(pci_address function, unsigned offset);
void pci_write(pci_address function, unsigned offset, uint32_t value);
void pci_write16(pci_address function, unsigned offset, uint16_t value);
void pci_write8(pci_address function, unsigned offset, uint8_t value);

/* The first function at or after `from`, or PCI_NONE. */
pci_address pci_next(pci_address from);

/* The first function at or after `from` with this class, subclass and interface, or PCI_NONE. */
pci_address pci_find(pci_address from, uint32_t class_code);

/* Where it answers as it is, by BAR 0 or by a BAR of ports; 0 if that is unset or switched off. */
phys_addr pci_decoded_memory(pci_address function);
uint16_t pci_decoded_ports(pci_address function, unsigned bar);

/* Powers it up, and opens the way to its memory. Returns BAR 0; 0 if unset. */
phys_addr pci_enable_memory(pci_address function);

/* The same, and allows its DMA. */
phys_addr pci_enable(pci_address function);

/* Lets it answer on the ports of that BAR. Returns the first; 0 if unset. */
uint16_t pci_enable_ports(pci_address function, unsigned bar);

void pci_stop_dma(pci_address function);

/* Some firmware leaves a network card receiving into memory that is ours by now. */
void pci_stop_network_cards(void);
