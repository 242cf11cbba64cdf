/* Starts and halts an EHCI controller, and drives its root ports. */
#include "drivers/usb/ehci.h"

#include "arch/x86_64/clock.h"
#include "drivers/usb/ehci_schedule.h"
#include "drivers/usb/legacy.h"
#include "mm/vmem.h"

enum { CAPLENGTH = 0, HCSPARAMS = 4, HCCPARAMS = 8 };

#define REGISTERS_SIZE 0x200
#define MIN_CAPLENGTH 0x10
#define HCC_64_BIT BIT(0)

#define COMMAND_RUN BIT(0)
#define COMMAND_RESET BIT(1)
#define COMMAND_SCHEDULES (BIT(4) | BIT(5))
#define COMMAND_REPORT_EACH_MICROFRAME BIT(16)
#define STATUS_PORT_CHANGE BIT(2)
#define STATUS_SYSTEM_ERROR BIT(4)
#define STATUS_HALTED BIT(12)
#define STATUS_SCHEDULES (BIT(14) | BIT(15))

#define PORTSC(port) (0x44 + 4UL * ((port)-1))
#define PORT_CONNECTED BIT(0)
#define PORT_CONNECT_CHANGE BIT(1)
#define PORT_ENABLED BIT(2)
#define PORT_OVERCURRENT BIT(4)
#define PORT_CHANGES (PORT_CONNECT_CHANGE | BIT(3) | BIT(5))
#define PORT_RESET BIT(8)
#define PORT_LINES (3 << 10)
#define PORT_LINES_LOW_SPEED (1 << 10)
#define PORT_POWER BIT(12)

#define HALT_TIMEOUT_MS 500
#define RESET_TIMEOUT_MS 1000
#define PORT_TIMEOUT_MS 500
#define ENABLE_TIMEOUT_MS 2

/* Section 2.3.9, and USB 2.0 section 7.1.7.5. */
#define POWER_UP_US 20000
#define ROOT_RESET_US 50000

static const char too_slow[] = "a USB 1 device here needs OHCI or UHCI, which are unsupported; "
			       "put a USB 2 hub in between";

static char *port_register(struct usb_host *host, unsigned port)
{
	return ehci_of(host)->operational + PORTSC(port);
}

static uint32_t read_status(const struct ehci *ehci)
{
	return mmio_read32(ehci->operational + EHCI_USBSTS);
}

static bool halt(const struct ehci *ehci)
{
	mmio_write32(ehci->operational + EHCI_USBCMD, COMMAND_REPORT_EACH_MICROFRAME);
	return WAIT_UNTIL(read_status(ehci) & STATUS_HALTED, HALT_TIMEOUT_MS);
}

static const char *reset(const struct ehci *ehci)
{
	char *command = ehci->operational + EHCI_USBCMD;

	if (!halt(ehci))
		return "it does not halt";
	mmio_write32(command, mmio_read32(command) | COMMAND_RESET);
	return WAIT_UNTIL(!(mmio_read32(command) & COMMAND_RESET), RESET_TIMEOUT_MS)
		       ? NULL
		       : "it does not finish its reset";
}

static const char *run(struct ehci *ehci, bool is_64_bit)
{
	if (is_64_bit)
		mmio_write32(ehci->operational + EHCI_CTRLDSSEGMENT, 0);
	if (!ehci_schedule_init(ehci))
		return usb_no_memory;
	/* Allow DMA only now that the controller no longer points to the firmware's schedules. */
	pci_enable(ehci->host.pci);
	mmio_write32(ehci->operational + EHCI_USBCMD,
		     COMMAND_RUN | COMMAND_SCHEDULES | COMMAND_REPORT_EACH_MICROFRAME);
	if (!WAIT_UNTIL((read_status(ehci) & (STATUS_HALTED | STATUS_SCHEDULES)) ==
				STATUS_SCHEDULES,
			HALT_TIMEOUT_MS))
		return "it does not start";
	/* This takes the ports from the companion controllers, which also needs a delay. */
	mmio_write32(ehci->operational + EHCI_CONFIGFLAG, 1);
	clock_delay_us(POWER_UP_US);
	for (unsigned port = 1; port <= ehci->host.port_count; port++)
		mmio_write32(port_register(&ehci->host, port), PORT_POWER);
	clock_delay_us(POWER_UP_US);
	ehci->host.ports_changed = true;
	return NULL;
}

static const char *start(struct usb_host *host)
{
	struct ehci *ehci = ehci_of(host);
	phys_addr base = pci_enable_memory(host->pci);

	if (!base)
		return "the firmware gave it no address";
	usb_halt_ehci(host->pci);
	char *window = vmem_map_device(base, REGISTERS_SIZE);

	if (!window)
		return "its registers cannot be mapped";
	uint32_t length = mmio_read32(window + CAPLENGTH) & 0xff;

	if (length < MIN_CAPLENGTH || length % 4) {
		vmem_free(window);
		return "its registers make no sense";
	}
	ehci->operational = window + length;
	host->port_count = mmio_read32(window + HCSPARAMS) & 15;
	const char *problem = reset(ehci);

	return problem ? problem : run(ehci, mmio_read32(window + HCCPARAMS) & HCC_64_BIT);
}

/* Also routes the ports to the companion controllers, for a guest kernel that drives only those. */
static void stop(struct usb_host *host)
{
	const struct ehci *ehci = ehci_of(host);

	if (!ehci->operational)
		return;
	halt(ehci);
	mmio_write32(ehci->operational + EHCI_CONFIGFLAG, 0);
}

static void service(struct usb_host *host)
{
	const struct ehci *ehci = ehci_of(host);
	uint32_t status = read_status(ehci),
		 events = status & (STATUS_PORT_CHANGE | EHCI_STATUS_ADVANCED);

	if (status & (STATUS_SYSTEM_ERROR | STATUS_HALTED)) {
		usb_host_stop(host, usb_host_died);
		return;
	}
	/* Also acknowledge a late async advance: QEMU's controller stalls until it is cleared. */
	if (events)
		mmio_write32(ehci->operational + EHCI_USBSTS, events);
	host->ports_changed |= (events & STATUS_PORT_CHANGE) != 0;
}

bool ehci_port_works(struct ehci *ehci, unsigned port)
{
	service(&ehci->host);
	return !ehci->host.failure && mmio_read32(port_register(&ehci->host, port)) & PORT_ENABLED;
}

/* Writes preserve PORT_ENABLED, as a 0 there disables the port. A 1 never enables it. */
static struct port_status port_status(struct usb_host *host, unsigned port)
{
	char *address = port_register(host, port);
	uint32_t status = mmio_read32(address);
	/* An overcurrent turns the port's power off, and software must turn it on again. */
	uint32_t power = status & PORT_OVERCURRENT ? status & PORT_POWER : PORT_POWER;

	if (status & PORT_CHANGES || power & ~status)
		mmio_write32(address, power | (status & (PORT_CHANGES | PORT_ENABLED)));
	return (struct port_status){ status & PORT_CONNECTED, status & PORT_CONNECT_CHANGE,
				     status & PORT_ENABLED, USB_HIGH_SPEED, false };
}

/*
 * Section 4.2.2. A low- or full-speed device is not handed to the companion controller, so that
 * this driver sees when it is unplugged.
 */
static const char *reset_port(struct usb_host *host, unsigned port)
{
	char *address = port_register(host, port);

	if ((mmio_read32(address) & (PORT_ENABLED | PORT_LINES)) == PORT_LINES_LOW_SPEED)
		return too_slow;
	mmio_write32(address, PORT_POWER | PORT_RESET);
	clock_delay_us(ROOT_RESET_US);
	mmio_write32(address, PORT_POWER);
	if (!WAIT_UNTIL(!(mmio_read32(address) & PORT_RESET), PORT_TIMEOUT_MS))
		return usb_stuck_in_reset;
	if (WAIT_UNTIL(mmio_read32(address) & PORT_ENABLED, ENABLE_TIMEOUT_MS))
		return NULL;
	return mmio_read32(address) & PORT_CONNECTED ? too_slow : usb_stuck_in_reset;
}

/* EHCI sends every packet to all enabled ports, so a failed device could disturb the others. */
static void disable_port(struct usb_host *host, unsigned port)
{
	char *address = port_register(host, port);

	mmio_write32(address, mmio_read32(address) & PORT_POWER);
}

const struct usb_driver ehci_driver = {
	.name = "EHCI controller",
	.class_code = PCI_CLASS_EHCI,
	.host_size = sizeof(struct ehci),
	.start = start,
	.halt = stop,
	.service = service,
	.port_status = port_status,
	.reset_port = reset_port,
	.disable_port = disable_port,
	.transfers = &ehci_transfers,
};
