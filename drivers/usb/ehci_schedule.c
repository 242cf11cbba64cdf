/* Builds EHCI's frame list, and changes the schedules while the controller is reading them. */
#include "drivers/usb/ehci_schedule.h"

#include "arch/x86_64/clock.h"

#define FRAMES 1024
#define LINK_TO_QH 2
#define QH_IS_HEAD BIT(15)
#define QH_MASKS 0xffff

/* The three complete-splits begin two microframes after the start-split (USB 2.0, 11.18.4). */
#define START_MASK 0x0001
#define COMPLETE_MASK 0x1c00

#define COMMAND_DOORBELL BIT(6)
#define MICROFRAME_MASK 0x3fff
#define TWO_FRAMES 16
#define ADVANCE_STATUS_TIMEOUT_MS 20
#define RELEASE_TIMEOUT_MS 1000

/* Dummy queue heads that never transfer. Some AMD controllers fail on a frame with no queue. */
struct ehci_heads {
	struct qh asynchronous, phases[EHCI_PHASES];
};

static uint32_t link_to(const struct qh *qh)
{
	return ehci_address(qh) | LINK_TO_QH;
}

static struct qh idle_head(uint32_t link, uint32_t flags, uint32_t masks)
{
	return (struct qh){ .link = link,
			    .characteristics = QH_HIGH_SPEED | flags,
			    .capabilities = QH_ONE_TRANSACTION | masks,
			    .overlay = { LINK_END, LINK_END, TOKEN_HALTED } };
}

bool ehci_schedule_init(struct ehci *ehci)
{
	uint32_t *frames = usb_alloc_page();
	struct ehci_heads *heads = ehci->heads = usb_alloc_page();

	if (!frames || !heads)
		return false;
	heads->asynchronous = idle_head(link_to(&heads->asynchronous), QH_IS_HEAD, 0);
	for (size_t phase = 0; phase < EHCI_PHASES; phase++)
		heads->phases[phase] = idle_head(LINK_END, 0, START_MASK);
	for (size_t frame = 0; frame < FRAMES; frame++)
		frames[frame] = link_to(&heads->phases[frame % EHCI_PHASES]);
	mmio_write32(ehci->operational + EHCI_PERIODICLISTBASE, ehci_address(frames));
	mmio_write32(ehci->operational + EHCI_ASYNCLISTADDR, ehci_address(&heads->asynchronous));
	return true;
}

void ehci_link_running(struct ehci *ehci, struct ehci_queue *queue)
{
	struct qh *head = &ehci->heads->asynchronous;

	ehci->running = queue;
	queue->qh.link = link_to(head);
	WRITE_RELEASE(head->link, link_to(&queue->qh));
}

/* Relinks one phase's queues from the last, so that the controller always sees a valid list. */
static void chain_phase(struct ehci *ehci, unsigned phase)
{
	uint32_t link = LINK_END;

	for (int turn = EHCI_TURNS - EHCI_PHASES + phase; turn >= 0; turn -= EHCI_PHASES) {
		if (ehci->turns[turn]) {
			WRITE_RELEASE(ehci->turns[turn]->qh.link, link);
			link = link_to(&ehci->turns[turn]->qh);
		}
	}
	WRITE_RELEASE(ehci->heads->phases[phase].link, link);
}

/* Returns the queue's turn, or for NULL the first free turn. EHCI_TURNS if there is none. */
static unsigned turn_of(const struct ehci *ehci, const struct ehci_queue *queue)
{
	unsigned turn = 0;

	while (turn < EHCI_TURNS && ehci->turns[turn] != queue)
		turn++;
	return turn;
}

/*
 * Each queue has its own microframe, which fits even a low-speed packet, so no transaction
 * translator is ever overbooked.
 */
bool ehci_link_periodic(struct ehci *ehci, struct ehci_queue *queue)
{
	unsigned turn = turn_of(ehci, NULL);
	uint32_t masks = START_MASK | (queue->device->speed == USB_HIGH_SPEED ? 0 : COMPLETE_MASK);

	if (turn == EHCI_TURNS)
		return false;
	queue->qh.capabilities = (queue->qh.capabilities & ~QH_MASKS) | masks << turn / EHCI_PHASES;
	ehci->turns[turn] = queue;
	chain_phase(ehci, turn % EHCI_PHASES);
	return true;
}

/*
 * The async advance handshake of section 4.8.2. Some controllers fail to set the status bit, so it
 * counts as done once the doorbell bit clears.
 */
static bool ring_doorbell(const struct ehci *ehci)
{
	char *command = ehci->operational + EHCI_USBCMD, *status = ehci->operational + EHCI_USBSTS;

	mmio_write32(status, EHCI_STATUS_ADVANCED);
	mmio_write32(command, mmio_read32(command) | COMMAND_DOORBELL);
	if (!WAIT_UNTIL(!(mmio_read32(command) & COMMAND_DOORBELL), RELEASE_TIMEOUT_MS))
		return false;
	WAIT_UNTIL(mmio_read32(status) & EHCI_STATUS_ADVANCED, ADVANCE_STATUS_TIMEOUT_MS);
	mmio_write32(status, EHCI_STATUS_ADVANCED);
	return true;
}

/* Rings twice, as some controllers still write to the queue after the first handshake. */
static bool await_async_advance(const struct ehci *ehci)
{
	for (int i = 0; i < 2; i++)
		if (!ring_doorbell(ehci))
			return false;
	return true;
}

static bool await_two_frames(const struct ehci *ehci)
{
	const char *index = ehci->operational + EHCI_FRINDEX;
	uint32_t start = mmio_read32(index);

	return WAIT_UNTIL(((mmio_read32(index) - start) & MICROFRAME_MASK) >= TWO_FRAMES,
			  RELEASE_TIMEOUT_MS);
}

void ehci_unlink(struct ehci *ehci, struct ehci_queue *queue)
{
	struct qh *head = &ehci->heads->asynchronous;
	unsigned turn = turn_of(ehci, queue);
	bool is_held = false;

	if (queue == ehci->running) {
		WRITE_RELEASE(head->link, link_to(head));
		is_held = !ehci->host.failure && !await_async_advance(ehci);
		ehci->running = NULL;
	} else if (turn < EHCI_TURNS) {
		ehci->turns[turn] = NULL;
		chain_phase(ehci, turn % EHCI_PHASES);
		is_held = !ehci->host.failure && !await_two_frames(ehci);
	}
	/*
	 * The queue may be freed or rewritten next. If the controller keeps it,
	 * stop the controller.
	 */
	if (is_held)
		usb_host_stop(&ehci->host, "the controller does not release a device");
}
