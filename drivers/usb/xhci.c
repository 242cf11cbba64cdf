/* Starts and halts an xHCI controller, and drives its root ports. */
#include "drivers/usb/xhci.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/layout.h"
#include "drivers/usb/xhci_ring.h"
#include "mm/frame.h"
#include "mm/vmem.h"

enum {
	CAPLENGTH = 0,
	HCSPARAMS1 = 4,
	HCSPARAMS2 = 8,
	HCCPARAMS1 = 0x10,
	DBOFF = 0x14,
	RTSOFF = 0x18
};

#define HCC_LARGE_CONTEXTS BIT(2)
#define COMMAND_RUN BIT(0)
#define COMMAND_RESET BIT(1)
#define STATUS_NOT_READY BIT(11)
#define FIRST_INTERRUPTER 0x20
#define MAX_WINDOW_SIZE (16 * MIB)

#define PORTSC(port) (0x400 + 0x10 * ((port)-1))
#define PORT_CONNECTED BIT(0)
#define PORT_ENABLED BIT(1)
#define PORT_RESET BIT(4)
#define PORT_POWER BIT(9)
#define PORT_CONNECT_CHANGE BIT(17)
#define PORT_RESET_CHANGE BIT(21)
#define PORT_CHANGES (0x7f << 17)
#define PORT_COLD_ATTACH BIT(24)
#define PORT_WARM_RESET BIT(31)

#define MAX_CAPABILITIES 256
#define CAPABILITY_LEGACY 1
#define LEGACY_FIRMWARE_OWNS BIT(16)
#define LEGACY_SMI_EVENTS (7U << 29)
#define LEGACY_PRESERVED (7 << 1 | 0xff << 5 | 7 << 17)

#define HANDOFF_TIMEOUT_MS 1000
#define HALT_TIMEOUT_MS 500
#define RESET_TIMEOUT_MS 5000
#define PORT_TIMEOUT_MS 1000

/* Intel's 7 to 9 series chipsets route their shared ports to EHCI by default, not to xHCI. */
static void route_shared_ports(pci_address pci, bool to_xhci)
{
	enum { USB2_ROUTE = 0xd0, USB2_ROUTABLE = 0xd4, USB3_ENABLE = 0xd8, USB3_ROUTABLE = 0xdc };
	static const uint32_t ids[] = { 0x1e318086, 0x8c318086, 0x8cb18086,
					0x8d318086, 0x9c318086, 0x9cb18086 };

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		if (pci_read(pci, PCI_ID) == ids[i]) {
			pci_write(pci, USB3_ENABLE, to_xhci ? pci_read(pci, USB3_ROUTABLE) : 0);
			pci_write(pci, USB2_ROUTE, to_xhci ? pci_read(pci, USB2_ROUTABLE) : 0);
		}
	}
}

/* The BIOS-to-OS hand-off. If the firmware does not let go in time, its claim is cleared. */
static void take_from_firmware(char *capability)
{
	volatile uint8_t *owners = (uint8_t *)capability + 2;

	owners[1] |= 1;
	if (!WAIT_UNTIL(!(mmio_read32(capability) & LEGACY_FIRMWARE_OWNS), HANDOFF_TIMEOUT_MS))
		owners[0] &= ~1;
	mmio_write32(capability + 4,
		     (mmio_read32(capability + 4) & LEGACY_PRESERVED) | LEGACY_SMI_EVENTS);
}

/* Maps each extended capability separately, as no register says how far the list extends. */
static void walk_capabilities(phys_addr base, size_t at)
{
	for (size_t step = at, count = 0; step && count < MAX_CAPABILITIES; at += step, count++) {
		char *capability = vmem_map_device(base + at, 8);
		uint32_t header = capability ? mmio_read32(capability) : 0;

		step = header == UINT32_MAX ? 0 : (header >> 8 & 0xff) * 4UL;
		if ((header & 0xff) == CAPABILITY_LEGACY)
			take_from_firmware(capability);
		vmem_free(capability);
	}
}

/*
 * The size to map is derived from the register offsets. Rounded up to a power of two, it still lies
 * within the BAR.
 */
static const char *map_registers(struct xhci *xhci, phys_addr base)
{
	char *first = vmem_map_device(base, PAGE_SIZE);

	if (!first)
		return "its registers cannot be mapped";
	uint32_t length = mmio_read32(first + CAPLENGTH) & 0xff,
		 counts = mmio_read32(first + HCSPARAMS1);
	uint32_t capabilities = mmio_read32(first + HCCPARAMS1);
	size_t doorbells = mmio_read32(first + DBOFF) & ~3U,
	       runtime = mmio_read32(first + RTSOFF) & ~31U;

	vmem_free(first);
	xhci->slot_count = min_u64(counts & 0xff, XHCI_MAX_SLOTS);
	xhci->host.port_count = counts >> 24;
	xhci->context_size = capabilities & HCC_LARGE_CONTEXTS ? 64 : 32;
	size_t last = max_u64(
		max_u64(doorbells + 4UL * xhci->slot_count, runtime + 2UL * FIRST_INTERRUPTER - 1),
		length + PORTSC(xhci->host.port_count + 1) - 1);
	size_t size = BIT(highest_bit(last) + 1);

	if (length < 0x20 || length % 4 || !xhci->slot_count || size > MAX_WINDOW_SIZE)
		return "its registers make no sense";
	xhci->window = vmem_map_device(base, size);
	if (!xhci->window)
		return "its registers cannot be mapped";
	xhci->operational = xhci->window + length;
	xhci->interrupter = xhci->window + runtime + FIRST_INTERRUPTER;
	xhci->doorbells = xhci->window + doorbells;
	walk_capabilities(base, (capabilities >> 16) * 4UL);
	return NULL;
}

static bool halt(const struct xhci *xhci)
{
	mmio_write32(xhci->operational + USBCMD,
		     mmio_read32(xhci->operational + USBCMD) & ~COMMAND_RUN);
	return WAIT_UNTIL(mmio_read32(xhci->operational + USBSTS) & STATUS_HALTED, HALT_TIMEOUT_MS);
}

static bool becomes_ready(const struct xhci *xhci)
{
	return WAIT_UNTIL(!(mmio_read32(xhci->operational + USBCMD) & COMMAND_RESET) &&
				  !(mmio_read32(xhci->operational + USBSTS) & STATUS_NOT_READY),
			  RESET_TIMEOUT_MS);
}

static const char *reset(const struct xhci *xhci)
{
	if (!becomes_ready(xhci) || !halt(xhci))
		return "it does not halt";
	mmio_write32(xhci->operational + USBCMD, COMMAND_RESET);
	/* Some Intel controllers hang the machine if they are touched any sooner. */
	clock_delay_us(1000);
	if (!becomes_ready(xhci))
		return "it does not finish its reset";
	return mmio_read32(xhci->operational + PAGESIZE) & 1 ? NULL : "it cannot use 4 KiB pages";
}

static phys_addr alloc_scratchpad_list(size_t count)
{
	if (count * sizeof(phys_addr) > PAGE_SIZE)
		return frame_alloc_run(mm_frame_cpu(), 2, 2 * PAGE_SIZE, FRAME_BELOW_4G);
	void *page = usb_alloc_page();

	return page ? virt_to_phys(page) : 0;
}

static bool give_scratchpads(struct xhci *xhci)
{
	uint32_t parameters = mmio_read32(xhci->window + HCSPARAMS2);
	size_t count = (parameters >> 21 & 31) << 5 | parameters >> 27;

	if (!count)
		return true;
	phys_addr list = alloc_scratchpad_list(count);

	for (size_t i = 0; list && i < count; i++) {
		void *page = usb_alloc_page();

		if (!page)
			return false;
		((phys_addr *)phys_to_virt(list))[i] = virt_to_phys(page);
	}
	xhci->contexts[0] = list;
	return list;
}

static const char *run(struct xhci *xhci)
{
	uint64_t *segments = usb_alloc_page();

	xhci->contexts = usb_alloc_page();
	xhci->input = usb_alloc_page();
	if (!segments || !xhci->contexts || !xhci->input || !give_scratchpads(xhci) ||
	    !ring_init(&xhci->commands.ring) || !ring_init(&xhci->events))
		return usb_no_memory;
	segments[0] = ring_position(&xhci->events);
	segments[1] = RING_TRBS;
	mmio_write32(xhci->operational + CONFIG, xhci->slot_count);
	mmio_write64(xhci->operational + DCBAAP, virt_to_phys(xhci->contexts));
	mmio_write64(xhci->operational + CRCR, ring_position(&xhci->commands.ring) | 1);
	mmio_write32(xhci->interrupter + ERSTSZ, 1);
	mmio_write64(xhci->interrupter + ERDP, segments[0]);
	mmio_write64(xhci->interrupter + ERSTBA, virt_to_phys(segments));
	mmio_write32(xhci->operational + USBCMD, COMMAND_RUN);
	if (!WAIT_UNTIL(!(mmio_read32(xhci->operational + USBSTS) & STATUS_HALTED),
			HALT_TIMEOUT_MS))
		return "it does not start";
	for (unsigned port = 1; port <= xhci->host.port_count; port++)
		if (!(mmio_read32(xhci->operational + PORTSC(port)) & PORT_POWER))
			mmio_write32(xhci->operational + PORTSC(port), PORT_POWER);
	xhci->host.ports_changed = true;
	return NULL;
}

static const char *start(struct usb_host *host)
{
	struct xhci *xhci = xhci_of(host);
	phys_addr base = pci_enable(host->pci);
	const char *problem = base ? map_registers(xhci, base) : "the firmware gave it no address";

	if (!problem) {
		route_shared_ports(host->pci, true);
		problem = reset(xhci);
	}
	if (!problem)
		problem = run(xhci);
	if (problem)
		route_shared_ports(host->pci, false);
	return problem;
}

static void stop(struct usb_host *host)
{
	if (xhci_of(host)->window)
		halt(xhci_of(host));
}

/* Writing PORT_ENABLED back would disable the port, so each write sets only the bits it needs. */
static struct port_status port_status(struct usb_host *host, unsigned port)
{
	char *address = xhci_of(host)->operational + PORTSC(port);
	uint32_t status = mmio_read32(address), link = status >> 5 & 15;

	if (status & PORT_CHANGES) {
		mmio_write32(address, PORT_POWER | (status & PORT_CHANGES));
		/* A change since the first read raises no event of its own (4.19.2). */
		host->ports_changed |= (mmio_read32(address) & PORT_CHANGES & ~status) != 0;
	}
	if (!(status & PORT_RESET) && (status & PORT_COLD_ATTACH || usb_link_is_stuck(link))) {
		mmio_write32(address, PORT_POWER | PORT_WARM_RESET);
		return (struct port_status){ .changed = true };
	}
	return (struct port_status){ status & PORT_CONNECTED, status & PORT_CONNECT_CHANGE,
				     status & PORT_ENABLED, status >> 10 & 15, false };
}

/*
 * Resets USB 3 ports too. They enable themselves, but the device may still have the address that
 * the firmware gave it.
 */
static const char *reset_port(struct usb_host *host, unsigned port)
{
	char *address = xhci_of(host)->operational + PORTSC(port);
	const uint32_t done = PORT_ENABLED | PORT_RESET_CHANGE;

	/* Only the change bit distinguishes a finished reset from one not yet begun (4.19.5). */
	mmio_write32(address, PORT_POWER | PORT_RESET_CHANGE);
	mmio_write32(address, PORT_POWER | PORT_RESET);
	return WAIT_UNTIL((mmio_read32(address) & (PORT_RESET | done)) == done, PORT_TIMEOUT_MS)
		       ? NULL
		       : usb_stuck_in_reset;
}

const struct usb_driver xhci_driver = {
	.name = "xHCI controller",
	.class_code = PCI_CLASS_XHCI,
	.host_size = sizeof(struct xhci),
	.start = start,
	.halt = stop,
	.service = xhci_service,
	.port_status = port_status,
	.reset_port = reset_port,
	.transfers = &xhci_transfers,
};
