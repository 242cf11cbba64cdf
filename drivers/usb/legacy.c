/* The BIOS-to-OS hand-off and the halt sequence of each controller type older than xHCI. */
#include "drivers/usb/legacy.h"

#include "arch/x86_64/clock.h"
#include "mm/vmem.h"

#define WINDOW_SIZE 0x200
#define HANDOFF_TIMEOUT_MS 1000
#define HALT_TIMEOUT_MS 100

/* UHCI 1.1, sections 2.1 and 5.2.1. */
enum { UHCI_COMMAND = 0, UHCI_INTERRUPTS = 4 };
#define UHCI_BAR 4
#define UHCI_RESET BIT(1)
#define UHCI_LEGACY 0xc0
#define UHCI_LEGACY_EVENTS 0x8f00

/* OHCI 1.0a, sections 5.1.1.3.3 and 7.1. */
enum { OHCI_CONTROL = 4, OHCI_COMMAND = 8, OHCI_ENABLE = 0x10, OHCI_DISABLE = 0x14 };
#define OHCI_FIRMWARE_OWNS BIT(8)
#define OHCI_WAKEUP_CONNECTED BIT(9)
#define OHCI_REQUEST_OWNERSHIP BIT(3)
#define OHCI_OWNERSHIP_INTERRUPT BIT(30)
#define OHCI_LAST_FRAME_US 2000

/* EHCI 1.0, sections 2.1.7 to 2.3 and 5.1. */
enum { EHCI_LENGTH = 0, EHCI_HCCPARAMS = 8 };
enum { EHCI_COMMAND = 0, EHCI_STATUS = 4, EHCI_INTERRUPTS = 8, EHCI_CONFIGURED = 0x40 };
enum { EHCI_FIRMWARE_SEMAPHORE = 2, EHCI_OS_SEMAPHORE = 3, EHCI_SMI_CONTROL = 4 };
#define EHCI_RUN BIT(0)
#define EHCI_HALTED BIT(12)
#define EHCI_FIRST_CAPABILITY 0x40
#define EHCI_MAX_CAPABILITIES 48
#define EHCI_CAPABILITY_LEGACY 1
#define EHCI_FIRMWARE_OWNS BIT(16)

/* UHCI has no ownership semaphore. Turning off its traps and SMIs takes it from the firmware. */
static void halt_uhci(pci_address pci)
{
	uint16_t base = pci_decoded_ports(pci, UHCI_BAR);

	pci_write16(pci, UHCI_LEGACY, UHCI_LEGACY_EVENTS);
	if (!base)
		return;
	port_write16(base + UHCI_COMMAND, UHCI_RESET);
	WAIT_UNTIL(!(port_read16(base + UHCI_COMMAND) & UHCI_RESET), HALT_TIMEOUT_MS);
	port_write16(base + UHCI_INTERRUPTS, 0);
	port_write16(base + UHCI_COMMAND, 0);
}

/* Returns NULL if the controller is disabled or powered down. */
static char *map_registers(pci_address pci)
{
	phys_addr base = pci_decoded_memory(pci);
	char *window = base ? vmem_map_device(base, WINDOW_SIZE) : NULL;

	if (window && mmio_read32(window) == UINT32_MAX) {
		vmem_free(window);
		return NULL;
	}
	return window;
}

static void halt_ohci(pci_address pci)
{
	char *window = map_registers(pci);

	if (!window)
		return;
	if (mmio_read32(window + OHCI_CONTROL) & OHCI_FIRMWARE_OWNS) {
		mmio_write32(window + OHCI_ENABLE, OHCI_OWNERSHIP_INTERRUPT);
		mmio_write32(window + OHCI_COMMAND, OHCI_REQUEST_OWNERSHIP);
		WAIT_UNTIL(!(mmio_read32(window + OHCI_CONTROL) & OHCI_FIRMWARE_OWNS),
			   HANDOFF_TIMEOUT_MS);
	}
	mmio_write32(window + OHCI_DISABLE, UINT32_MAX);
	/*
	 * State 0 is UsbReset, in which the controller processes no lists and writes
	 * no frame number.
	 */
	mmio_write32(window + OHCI_CONTROL,
		     mmio_read32(window + OHCI_CONTROL) & OHCI_WAKEUP_CONNECTED);
	clock_delay_us(OHCI_LAST_FRAME_US);
	vmem_free(window);
}

/* Asks only if the firmware owns the controller, as some firmware misbehaves otherwise. */
static void take_ehci(pci_address pci, unsigned capability)
{
	if (pci_read(pci, capability) & EHCI_FIRMWARE_OWNS) {
		pci_write8(pci, capability + EHCI_OS_SEMAPHORE, 1);
		if (!WAIT_UNTIL(!(pci_read(pci, capability) & EHCI_FIRMWARE_OWNS),
				HANDOFF_TIMEOUT_MS))
			pci_write8(pci, capability + EHCI_FIRMWARE_SEMAPHORE, 0);
	}
	pci_write(pci, capability + EHCI_SMI_CONTROL, 0);
}

void usb_halt_ehci(pci_address pci)
{
	char *window = map_registers(pci);

	if (!window)
		return;
	char *operational = window + (mmio_read32(window + EHCI_LENGTH) & 0xfc);
	unsigned at = mmio_read32(window + EHCI_HCCPARAMS) >> 8 & 0xfc;

	for (int i = 0; at >= EHCI_FIRST_CAPABILITY && i < EHCI_MAX_CAPABILITIES;
	     i++, at = pci_read(pci, at) >> 8 & 0xfc)
		if ((pci_read(pci, at) & 0xff) == EHCI_CAPABILITY_LEGACY)
			take_ehci(pci, at);
	mmio_write32(operational + EHCI_INTERRUPTS, 0);
	mmio_write32(operational + EHCI_COMMAND,
		     mmio_read32(operational + EHCI_COMMAND) & ~EHCI_RUN);
	WAIT_UNTIL(mmio_read32(operational + EHCI_STATUS) & EHCI_HALTED, HALT_TIMEOUT_MS);
	mmio_write32(operational + EHCI_CONFIGURED, 0);
	vmem_free(window);
}

/* Stops DMA last, as the firmware may need it for the hand-off, and even if the halt failed. */
static void halt_all(uint32_t class_code, void (*halt)(pci_address pci))
{
	for (pci_address at = 0; (at = pci_find(at, class_code)) != PCI_NONE; at++) {
		halt(at);
		pci_stop_dma(at);
	}
}

/* EHCI comes last, because halting it routes its ports to the UHCI or OHCI companions. */
void usb_halt_legacy_controllers(void)
{
	halt_all(PCI_CLASS_UHCI, halt_uhci);
	halt_all(PCI_CLASS_OHCI, halt_ohci);
	halt_all(PCI_CLASS_EHCI, usb_halt_ehci);
}
