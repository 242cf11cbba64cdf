/* Its numbers are from the EHCI specification, not from the driver's headers. */
#include "tests/unit/support/ehci_model.h"

#include "arch/x86_64/clock.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

enum { COMMAND = 0x20, STATUS = 0x24, INDEX = 0x2c, SEGMENT = 0x30, FRAMES = 0x34, RING = 0x38 };
enum { CONFIGURED = 0x60, PORTS = 0x64, LEGACY = 0x68 };
enum { RUN = 1, RESET = 2, SCHEDULES = 0x30, DOORBELL = 0x40, STOPPED = 0x1000 };
enum { SPLIT_STARTED = 2, BAD_TRANSACTION = 8, HALTED = 0x40, ACTIVE = 0x80, TRY = 0x400 };
enum { POWER = 0x1000, IN_RESET = 0x100 };

/* The words of a queue head, and of a descriptor from NEXT on. */
enum { LINK, ENDPOINT, ROUTE, CURRENT, NEXT, ALTERNATE, TOKEN, PAGE, UPPER = 12, WORDS = 17 };

#define MAX_CATCH_UP 64
#define REGISTER(offset) state.registers[(offset) / 4]
#define CONFIG(offset) state.config[(offset) / 4]

/* A queue head that the controller may have cached, and how it left it. */
struct held {
	uint32_t *qh, copy[WORDS];
	unsigned doorbells, microframes;
};

struct ehci_model ehci_model;

static struct state {
	uint32_t registers[128], config[64], selected;
	uint64_t microframe;
	struct root_port {
		uint32_t bits;
		bool was_connected;
		uint64_t powered_ms, reset_ms;
	} ports[EHCI_MODEL_PORTS];
	struct held held[BUS_DEVICES];
	bool has_lists;
} state;

static uint32_t *fetch(uint32_t link, size_t words)
{
	phys_addr address = link & ~31U;

	assert_true(CONFIG(4) & 4);
	assert_false(ehci_model.is_64_bit && REGISTER(SEGMENT));
	assert_true(address % PAGE_SIZE + 4 * words <= PAGE_SIZE);
	assert_int_equal(frame_claim(mm_frame_cpu(), address & -PAGE_SIZE, 1), MM_IN_USE);
	return phys_to_virt(address);
}

/* Section 4.10.2. */
static bool advance(uint32_t *qh)
{
	uint32_t link = qh[TOKEN] >> 16 & 0x7fff && !(qh[ALTERNATE] & 1) ? qh[ALTERNATE] : qh[NEXT],
		 toggle = qh[TOKEN] & BIT(31);
	size_t words = (ehci_model.is_64_bit ? WORDS : UPPER) - NEXT;

	if (link & 1 || !(fetch(link, words)[TOKEN - NEXT] & ACTIVE))
		return false;
	qh[CURRENT] = link;
	memcpy(qh + NEXT, fetch(link, words), 4 * words);
	if (!(qh[ENDPOINT] & BIT(14)))
		qh[TOKEN] = (qh[TOKEN] & ~BIT(31)) | toggle;
	return true;
}

static struct bus_transfer decode(const uint32_t *qh, bool is_periodic)
{
	struct bus_transfer transfer = { .address = qh[ENDPOINT] & 127,
					 .endpoint = qh[ENDPOINT] >> 8 & 15,
					 .max_packet = qh[ENDPOINT] >> 16 & 0x7ff,
					 .hub_address = qh[ROUTE] >> 16 & 127,
					 .hub_port = qh[ROUTE] >> 23 & 127,
					 .speed = qh[ENDPOINT] >> 12 & 3,
					 .pid = qh[TOKEN] >> 8 & 3,
					 .toggle = qh[TOKEN] >> 31,
					 .is_periodic = is_periodic,
					 .data = phys_to_virt(qh[PAGE]),
					 .size = qh[TOKEN] >> 16 & 0x7fff };

	assert_true(qh[ROUTE] >> 30 && qh[PAGE] % PAGE_SIZE + transfer.size <= PAGE_SIZE);
	assert_false(ehci_model.is_64_bit && qh[UPPER]);
	assert_int_equal(qh[ENDPOINT] >> 27 & 1, transfer.speed != BUS_HIGH && !transfer.endpoint);
	return transfer;
}

static void conclude(uint32_t *qh, const struct bus_transfer *transfer, long result)
{
	if (result == BUS_NAK)
		return;
	if (result == BUS_ERROR) {
		assert_true(qh[TOKEN] & 3 * TRY);
		qh[TOKEN] = (qh[TOKEN] - TRY) | BAD_TRANSACTION;
		if (qh[TOKEN] & 3 * TRY)
			return;
	}
	qh[TOKEN] &= ~(ACTIVE | SPLIT_STARTED);
	if (result < 0)
		qh[TOKEN] |= HALTED;
	else
		qh[TOKEN] = (qh[TOKEN] - (result << 16)) ^ bus_packets(result, transfer) << 31;
	fetch(qh[CURRENT], 8)[TOKEN - NEXT] = qh[TOKEN];
}

static bool has_work(uint32_t *qh)
{
	return !(qh[TOKEN] & HALTED) && (qh[TOKEN] & ACTIVE || advance(qh));
}

static void run_asynchronous(uint32_t *qh)
{
	assert_false(qh[ROUTE] & 0xffff);
	if (!has_work(qh))
		return;
	struct bus_transfer transfer = decode(qh, false);
	bool starts = transfer.speed != BUS_HIGH && !(qh[TOKEN] & SPLIT_STARTED);
	long result = starts ? bus_start_split(&transfer) : bus_transact(&transfer);

	if (starts && !result)
		qh[TOKEN] |= SPLIT_STARTED;
	else
		conclude(qh, &transfer, result);
}

/* Returns whether it starts a split. The answer comes with the last complete-split (11.18.4). */
static bool run_periodic(uint32_t *qh, unsigned microframe)
{
	unsigned start = qh[ROUTE] & 0xff, complete = qh[ROUTE] >> 8 & 0xff;
	bool is_split = (qh[ENDPOINT] >> 12 & 3) != BUS_HIGH;

	assert_true(start && !(qh[ENDPOINT] >> 28) && !(qh[ENDPOINT] & BIT(15)));
	assert_int_equal(complete, is_split ? start * 0x1c : 0);
	bool starts = start & BIT(microframe) && has_work(qh);

	if (is_split && starts) {
		qh[TOKEN] |= SPLIT_STARTED;
	} else if (starts || (qh[TOKEN] & SPLIT_STARTED && start << 4 == BIT(microframe))) {
		struct bus_transfer transfer = decode(qh, true);

		qh[TOKEN] &= ~SPLIT_STARTED;
		conclude(qh, &transfer, bus_transact(&transfer));
	}
	return is_split && starts;
}

static void hold(uint32_t *qh, unsigned doorbells, unsigned microframes)
{
	struct held *place = NULL;

	for (struct held *held = state.held; held < state.held + BUS_DEVICES; held++)
		if (held->qh == qh || (!place && !held->qh))
			place = held;
	*place = (struct held){ qh, .doorbells = doorbells, .microframes = microframes };
	memcpy(place->copy, qh, sizeof place->copy);
}

/* Only the link of a queue head that is held may change, and its page may not be freed. */
static void check_held(bool rings)
{
	for (struct held *held = state.held; held < state.held + BUS_DEVICES; held++) {
		if (!held->qh)
			continue;
		assert_memory_equal(fetch(virt_to_phys(held->qh), WORDS) + 1, held->copy + 1,
				    sizeof held->copy - 4);
		held->doorbells -= rings && held->doorbells;
		held->microframes -= held->microframes > 0;
		if (!held->doorbells && !held->microframes)
			held->qh = NULL;
	}
}

static void walk_frame(void)
{
	uint32_t link = fetch(REGISTER(FRAMES), 1024)[REGISTER(INDEX) / 8 % 1024];
	unsigned splits = 0;

	assert_false(link & 1);
	for (uint32_t *qh; !(link & 1); link = qh[LINK]) {
		assert_int_equal(link & 31, 2);
		qh = fetch(link, WORDS);
		splits += run_periodic(qh, REGISTER(INDEX) % 8);
		hold(qh, 0, 8);
	}
	assert_in_range(splits, 0, 1);
}

/* It is one of those that let go only at the second doorbell. */
static void walk_ring(void)
{
	uint32_t *first = fetch(REGISTER(RING), WORDS), *qh = first;
	unsigned heads = 0;

	do {
		heads += qh[ENDPOINT] >> 15 & 1;
		hold(qh, 2, 0);
		run_asynchronous(qh);
		hold(qh, 2, 0);
		assert_int_equal(qh[LINK] & 31, 2);
		qh = fetch(qh[LINK], WORDS);
	} while (qh != first);
	assert_int_equal(heads, 1);
}

static void run_microframe(void)
{
	bool rings = REGISTER(COMMAND) & DOORBELL && !ehci_model.ignores_doorbell;

	check_held(rings);
	walk_frame();
	walk_ring();
	REGISTER(INDEX) = (REGISTER(INDEX) + 1) & 0x3fff;
	if (rings) {
		REGISTER(COMMAND) &= ~DOORBELL;
		REGISTER(STATUS) |= ehci_model.loses_answers ? 0 : BIT(5);
	}
}

static struct bus_device *device_on(unsigned index)
{
	return REGISTER(CONFIGURED) && state.ports[index].bits & POWER
		       ? bus_device_at(NULL, index + 1)
		       : NULL;
}

static void watch_ports(void)
{
	for (unsigned index = 0; index < EHCI_MODEL_PORTS; index++) {
		struct root_port *port = &state.ports[index];
		struct bus_device *device = device_on(index);

		if (!!device != port->was_connected || (device && device->changes)) {
			port->bits |= 2;
			REGISTER(STATUS) |= 4;
		}
		port->was_connected = device;
		REGISTER(PORTS + 4 * index) = port->bits;
		if (!device)
			continue;
		device->changes = 0;
		REGISTER(PORTS + 4 * index) |=
			1 | (device->is_enabled ? 4 : (device->speed == BUS_LOW ? 1 : 2) << 10);
	}
}

uint32_t mmio_read32(const void *address)
{
	uint64_t now = clock_now_ns() / 125000, due = min_u64(now - state.microframe, MAX_CATCH_UP);

	assert_true(CONFIG(4) & 2);
	if (ehci_model.has_vanished)
		return UINT32_MAX;
	state.microframe = now;
	while (state.has_lists && REGISTER(COMMAND) & RUN && due--)
		run_microframe();
	watch_ports();
	return *(const uint32_t *)address;
}

static void write_command(uint32_t value)
{
	assert_false(CONFIG(LEGACY) & BIT(16));
	if (value & RESET) {
		assert_true(REGISTER(STATUS) & STOPPED);
		REGISTER(CONFIGURED) = 0;
		state.has_lists = true;
	}
	assert_true(!(value & RUN) || (state.has_lists && (value & SCHEDULES) == SCHEDULES));
	REGISTER(COMMAND) = ehci_model.never_resets ? value : value & ~RESET;
	REGISTER(STATUS) = (REGISTER(STATUS) & 0x3f) | (value & RUN ? 0xc000 : STOPPED);
}

static void write_port(unsigned index, uint32_t value)
{
	struct root_port *port = &state.ports[index];
	struct bus_device *device = device_on(index);
	uint64_t now = clock_now_ms();

	assert_true(REGISTER(CONFIGURED) && !(value & BIT(13)));
	if (value & ~port->bits & POWER)
		port->powered_ms = now;
	if (value & ~port->bits & IN_RESET) {
		assert_true(!(value & 4) && now - port->powered_ms >= 100);
		assert_false(device && device->speed == BUS_LOW);
		port->reset_ms = now;
	}
	if (device && !(value & 4))
		device->is_enabled = false;
	if (device && port->bits & ~value & IN_RESET) {
		assert_true(now - port->reset_ms >= 50);
		bus_reset(device);
	}
	port->bits = (port->bits & 0x2a & ~value) | (value & (POWER | IN_RESET));
}

void mmio_write32(void *address, uint32_t value)
{
	size_t offset = (char *)address - (char *)state.registers;

	if (ehci_model.has_vanished)
		return;
	assert_true(offset != SEGMENT || ehci_model.is_64_bit);
	if (offset == COMMAND)
		write_command(value);
	else if (offset == STATUS)
		REGISTER(STATUS) &= ~(value & 0x3f);
	else if (offset >= PORTS)
		write_port((offset - PORTS) / 4, value);
	else
		REGISTER(offset) = value;
}

void ehci_model_start(struct ehci_model setup)
{
	model_start();
	bus_start();
	memset(&state, 0, sizeof state);
	ehci_model = setup;
	CONFIG(4) = setup.is_switched_off ? 0 : 6;
	CONFIG(8) = 0x0c032000;
	CONFIG(0x10) = GIB;
	CONFIG(LEGACY) = BIT(16) | 1;
	REGISTER(0) = 0x01000000 | COMMAND;
	REGISTER(4) = BIT(4) | EHCI_MODEL_PORTS;
	REGISTER(8) = LEGACY << 8 | setup.is_64_bit;
	REGISTER(COMMAND) = REGISTER(CONFIGURED) = REGISTER(SEGMENT) = 1;
}

void ehci_model_overload(unsigned port)
{
	state.ports[port - 1].bits = BIT(5);
	bus_device_at(NULL, port)->is_enabled = false;
}

bool ehci_model_masters_the_bus(void)
{
	return CONFIG(4) & 4;
}

bool ehci_model_is_stopped(void)
{
	return REGISTER(STATUS) & STOPPED && !REGISTER(CONFIGURED) && !ehci_model_masters_the_bus();
}

uint32_t port_read32(uint16_t port)
{
	assert_int_equal(port, 0xcfc);
	return state.selected & 0xffff00 ? UINT32_MAX : CONFIG(state.selected & 0xfc);
}

void port_write32(uint16_t port, uint32_t value)
{
	*(port == 0xcf8 ? &state.selected : &CONFIG(state.selected & 0xfc)) = value;
}

void port_write8(uint16_t port, uint8_t value)
{
	assert_true((state.selected & 0xfc) == LEGACY && port == 0xcff && value == 1);
	CONFIG(LEGACY) = BIT(24) | 1;
}

void *__wrap_vmem_map_device(phys_addr start, uint64_t size);
void __wrap_vmem_free(const void *pointer);

void *__wrap_vmem_map_device(phys_addr start, uint64_t size)
{
	assert_true(start == GIB && size <= sizeof state.registers);
	return state.registers;
}

void __wrap_vmem_free(const void *pointer)
{
	assert_ptr_equal(pointer, state.registers);
}
