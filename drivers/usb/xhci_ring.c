/* Queues TRBs, matches events to the waiting pipes, and aborts a command that hangs. */
#include "drivers/usb/xhci_ring.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/layout.h"

#define TRB_CYCLE BIT(0)
#define LINK_TOGGLES_CYCLE BIT(1)
#define STATUS_FATAL (BIT(2) | BIT(12))
#define CRCR_ABORT BIT(2)
#define CRCR_RUNNING BIT(3)
#define ERDP_BUSY BIT(3)
#define ABORT_TIMEOUT_MS 5000
#define ABORT_EVENT_TIMEOUT_MS 200

bool ring_init(struct ring *ring)
{
	*ring = (struct ring){ .trbs = usb_alloc_page(), .cycle = true };
	return ring->trbs;
}

phys_addr ring_position(const struct ring *ring)
{
	return virt_to_phys(&ring->trbs[ring->index]);
}

static void put(struct trb *place, struct trb trb, bool cycle)
{
	place->parameter = trb.parameter;
	place->status = trb.status;
	WRITE_RELEASE(place->control, trb.control | cycle);
}

/* The first TRB's cycle bit is set last, so that the controller never sees half a request. */
void xhci_submit(struct xhci *xhci, struct pipe *pipe, unsigned slot_id, unsigned endpoint,
		 const struct trb *trbs, size_t count)
{
	struct ring *ring = &pipe->ring;
	struct trb *first = &ring->trbs[ring->index];

	for (size_t i = 0; i < count; i++) {
		pipe->last_trb = ring_position(ring);
		put(&ring->trbs[ring->index], trbs[i], i ? ring->cycle : !ring->cycle);
		if (++ring->index < RING_TRBS - 1)
			continue;
		put(&ring->trbs[ring->index],
		    (struct trb){ virt_to_phys(ring->trbs), 0,
				  TRB_TYPE(TRB_LINK) | LINK_TOGGLES_CYCLE },
		    ring->cycle);
		ring->index = 0;
		ring->cycle = !ring->cycle;
	}
	pipe->done = false;
	pipe->untransferred = 0;
	WRITE_RELEASE(first->control, first->control ^ TRB_CYCLE);
	mmio_write32(xhci->doorbells + 4UL * slot_id, endpoint);
}

static void take_event(struct xhci *xhci, const struct trb *event)
{
	unsigned type = event->control >> 10 & 63, slot_id = event->control >> 24;
	uint8_t code = event->status >> 24;
	struct pipe *pipe =
		type == TRB_COMMAND_EVENT && code != CODE_RING_STOPPED ? &xhci->commands : NULL;

	xhci->host.ports_changed |= type == TRB_PORT_EVENT;
	if (type == TRB_TRANSFER_EVENT && slot_id <= XHCI_MAX_SLOTS && xhci->pipes[slot_id])
		pipe = &xhci->pipes[slot_id][event->control >> 16 & 31];
	if (!pipe || !pipe->ring.trbs || pipe->done)
		return;
	bool is_good = code == CODE_SUCCESS || code == CODE_SHORT_PACKET;

	/*
	 * Some controllers report a short packet as a success, so both codes are treated alike. A
	 * transfer may fail at any of its TRBs, not only the last.
	 */
	if (is_good && !pipe->untransferred)
		pipe->untransferred = event->status & 0xffffff;
	pipe->done = event->parameter == pipe->last_trb || (!is_good && type == TRB_TRANSFER_EVENT);
	pipe->code = code;
	pipe->slot_id = slot_id;
}

void xhci_service(struct usb_host *host)
{
	struct xhci *xhci = xhci_of(host);
	struct ring *ring = &xhci->events;
	size_t taken = 0;

	if (xhci->host.failure)
		return;
	for (; taken < RING_TRBS &&
	       (READ_ACQUIRE(ring->trbs[ring->index].control) & TRB_CYCLE) == ring->cycle;
	     taken++) {
		take_event(xhci, &ring->trbs[ring->index]);
		ring->index = (ring->index + 1) % RING_TRBS;
		ring->cycle ^= !ring->index;
	}
	if (taken)
		mmio_write64(xhci->interrupter + ERDP, ring_position(ring) | ERDP_BUSY);
	else if (mmio_read32(xhci->operational + USBSTS) & (STATUS_FATAL | STATUS_HALTED))
		usb_host_stop(&xhci->host, usb_host_died);
}

const char *xhci_await(struct xhci *xhci, const struct pipe *pipe, uint64_t milliseconds)
{
	if (!WAIT_UNTIL((xhci_service(&xhci->host), pipe->done || xhci->host.failure),
			milliseconds))
		return usb_timed_out;
	if (xhci->host.failure)
		return xhci->host.failure;
	switch (pipe->code) {
	case CODE_SUCCESS:
	case CODE_SHORT_PACKET:
		return NULL;
	case CODE_STALL:
		return usb_stalled;
	case CODE_BABBLE:
	case CODE_TRANSACTION_ERROR:
		return usb_garbled;
	case CODE_NO_SLOTS:
		return usb_no_room;
	default:
		return "the controller refuses it";
	}
}

/* One device can block the command ring forever. An abort frees it for the others (4.6.1.2). */
static void abort_command(struct xhci *xhci)
{
	mmio_write64(xhci->operational + CRCR,
		     ring_position(&xhci->commands.ring) | xhci->commands.ring.cycle | CRCR_ABORT);
	if (!WAIT_UNTIL(!(mmio_read32(xhci->operational + CRCR) & CRCR_RUNNING),
			ABORT_TIMEOUT_MS)) {
		usb_host_stop(&xhci->host, "the controller does not answer commands");
		return;
	}
	if (WAIT_UNTIL((xhci_service(&xhci->host), xhci->commands.done), ABORT_EVENT_TIMEOUT_MS))
		return;
	/*
	 * Some controllers stop without an event and may restart at the same command, so turn that
	 * command into a No Op.
	 */
	struct trb *command = phys_to_virt(xhci->commands.last_trb);

	put(command, (struct trb){ .control = TRB_TYPE(TRB_NO_COMMAND) },
	    command->control & TRB_CYCLE);
}

const char *xhci_command(struct xhci *xhci, uint64_t parameter, uint32_t control)
{
	if (xhci->host.failure)
		return xhci->host.failure;
	xhci_submit(xhci, &xhci->commands, 0, 0, &(struct trb){ parameter, 0, control }, 1);
	const char *problem = xhci_await(xhci, &xhci->commands, USB_REQUEST_TIMEOUT_MS);

	if (!xhci->commands.done && !xhci->host.failure)
		abort_command(xhci);
	return problem;
}
