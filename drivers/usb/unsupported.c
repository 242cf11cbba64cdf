/* Reads the connect bit of OHCI and UHCI root ports without DMA, and fails every port reset. */
#include "drivers/usb/unsupported.h"

#include "arch/x86_64/clock.h"
#include "mm/vmem.h"

#define POLL_INTERVAL_MS 250
#define PORT_CONNECTED BIT(0) /* the same bit in OHCI and UHCI */

/* OHCI 1.0a, sections 7.1.3 and 7.4. */
enum { OHCI_COMMAND = 8, OHCI_HUB_DESCRIPTOR = 0x48, OHCI_HUB_STATUS = 0x50 };
#define OHCI_PORT(port) (0x50 + 4UL * (port))
#define OHCI_WINDOW_SIZE 0x100
#define OHCI_MAX_PORTS 15
#define OHCI_RESET BIT(0)
#define OHCI_POWER_ALL BIT(16)
#define OHCI_POWER_PORT BIT(8)
#define OHCI_RESET_TIMEOUT_MS 10

/* UHCI 1.1, section 2.1.7. */
#define UHCI_BAR 4
#define UHCI_PORTS 2
#define UHCI_PORT(port) (0x0e + 2 * (port))

struct watcher {
	struct usb_host host;
	char *window;  /* OHCI */
	uint16_t base; /* UHCI */
	uint64_t last_poll_ms;
};

static struct watcher *watcher_of(struct usb_host *host)
{
	return (struct watcher *)host;
}

static const char *start_ohci(struct usb_host *host)
{
	phys_addr base = pci_enable_memory(host->pci);
	char *window = base ? vmem_map_device(base, OHCI_WINDOW_SIZE) : NULL;

	if (!window)
		return "its registers cannot be mapped";
	watcher_of(host)->window = window;
	/* A reset leaves the controller suspended: no DMA, but its ports are out of reset. */
	mmio_write32(window + OHCI_COMMAND, OHCI_RESET);
	if (!WAIT_UNTIL(!(mmio_read32(window + OHCI_COMMAND) & OHCI_RESET), OHCI_RESET_TIMEOUT_MS))
		return "it does not finish its reset";
	host->port_count =
		min_u64(mmio_read32(window + OHCI_HUB_DESCRIPTOR) & 0xff, OHCI_MAX_PORTS);
	mmio_write32(window + OHCI_HUB_STATUS, OHCI_POWER_ALL);
	for (unsigned port = 1; port <= host->port_count; port++)
		mmio_write32(window + OHCI_PORT(port), OHCI_POWER_PORT);
	return NULL;
}

static const char *start_uhci(struct usb_host *host)
{
	watcher_of(host)->base = pci_enable_ports(host->pci, UHCI_BAR);
	host->port_count = UHCI_PORTS;
	return watcher_of(host)->base ? NULL : "the firmware gave it no address";
}

static void service(struct usb_host *host)
{
	host->ports_changed = clock_is_due(&watcher_of(host)->last_poll_ms, POLL_INTERVAL_MS);
}

static struct port_status ohci_port_status(struct usb_host *host, unsigned port)
{
	uint32_t status = mmio_read32(watcher_of(host)->window + OHCI_PORT(port));

	return (struct port_status){ .connected = status != UINT32_MAX && status & PORT_CONNECTED };
}

static struct port_status uhci_port_status(struct usb_host *host, unsigned port)
{
	uint16_t status = port_read16(watcher_of(host)->base + UHCI_PORT(port));

	return (struct port_status){ .connected = status != UINT16_MAX && status & PORT_CONNECTED };
}

/* Do not suggest a hub: a port that is shared with an EHCI controller is routed there by now. */
static const char *refuse(struct usb_host *host, unsigned port)
{
	(void)port;
	return host->driver == &ohci_stub_driver ? "OHCI is unsupported; use a USB 2 or USB 3 port"
						 : "UHCI is unsupported; use a USB 2 or USB 3 port";
}

const struct usb_driver ohci_stub_driver = {
	.name = "OHCI controller",
	.class_code = PCI_CLASS_OHCI,
	.host_size = sizeof(struct watcher),
	.start = start_ohci,
	.service = service,
	.port_status = ohci_port_status,
	.reset_port = refuse,
};

const struct usb_driver uhci_stub_driver = {
	.name = "UHCI controller",
	.class_code = PCI_CLASS_UHCI,
	.host_size = sizeof(struct watcher),
	.start = start_uhci,
	.service = service,
	.port_status = uhci_port_status,
	.reset_port = refuse,
};
