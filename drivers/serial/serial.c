/* Sets a 16550 up for 8N1 and moves bytes by polling, with any register width and stride. */
#include "drivers/serial/serial.h"

#include "arch/x86_64/clock.h"

enum { DATA, INTERRUPTS, FIFO, LINE_CONTROL, MODEM_CONTROL, LINE_STATUS, MODEM_STATUS, SCRATCH };

#define BASE_BAUD 115200
#define LINE_DIVISOR_LATCH 0x80
#define LINE_8N1 0x03
#define FIFO_ENABLE_AND_CLEAR 0xc7
#define FIFO_WORKING 0xc0
#define FIFO_SIZE 16
#define MODEM_DTR_RTS 0x03
#define STATUS_RECEIVED 0x01
#define STATUS_NOISE 0x1c /* a parity or framing error, or a break */
#define STATUS_ROOM 0x20
#define STATUS_IDLE 0x40
#define ABSENT 0xff
#define MAX_REGISTER_BYTES 32
#define IDLE_MS 50
#define TIMEOUT_MS 5000

static uint8_t get(const struct serial *serial, size_t index)
{
	if (!serial->window)
		return port_read8(serial->port + index);
	void *address = (char *)serial->window + index * serial->stride;

	if (serial->width == sizeof(uint32_t))
		return mmio_read32(address);
	if (serial->width == sizeof(uint16_t))
		return *(volatile uint16_t *)address;
	return *(volatile uint8_t *)address;
}

static void set(const struct serial *serial, size_t index, uint8_t value)
{
	if (!serial->window) {
		port_write8(serial->port + index, value);
		return;
	}
	void *address = (char *)serial->window + index * serial->stride;

	if (serial->width == sizeof(uint32_t))
		mmio_write32(address, value);
	else if (serial->width == sizeof(uint16_t))
		*(volatile uint16_t *)address = value;
	else
		*(volatile uint8_t *)address = value;
}

static uint8_t status(const struct serial *serial)
{
	return get(serial, LINE_STATUS);
}

/* Describes how to access the registers. The result is closed if they cannot be reached. */
static struct serial locate(struct serial_option uart, void *window)
{
	static const struct {
		uint8_t width, stride;
	} layouts[] = {
		[SERIAL_MMIO8] = { 1, 1 },
		[SERIAL_MMIO16] = { 2, 2 },
		[SERIAL_MMIO32] = { 4, 4 },
		[SERIAL_MMIO8_STRIDE4] = { 1, 4 },
	};

	if (!serial_is_in_memory(uart) || !window)
		return (struct serial){ .port = uart.mode == SERIAL_FIXED ? uart.port : 0 };
	return (struct serial){ .port = uart.port,
				.window = window,
				.width = layouts[uart.mode].width,
				.stride = layouts[uart.mode].stride };
}

struct phys_range serial_pages(struct serial_option uart)
{
	if (!serial_is_in_memory(uart))
		return (struct phys_range){ 0 };
	return (struct phys_range){ align_down(uart.port, PAGE_SIZE),
				    align_up(uart.port + MAX_REGISTER_BYTES, PAGE_SIZE) };
}

bool serial_looks_idle(struct serial_option uart, void *window)
{
	struct serial serial = locate(uart, window);

	return serial.port && status(&serial) != ABSENT &&
	       WAIT_UNTIL(status(&serial) & STATUS_ROOM, IDLE_MS);
}

bool serial_has_scratch_register(struct serial_option uart, void *window)
{
	struct serial serial = locate(uart, window);

	if (!serial.port)
		return false;
	set(&serial, SCRATCH, 0x5a);
	return get(&serial, SCRATCH) == 0x5a;
}

/* If `baud` is 0, keeps the current divisor, unless that is 0 too. */
static void set_speed(const struct serial *serial, uint32_t baud)
{
	set(serial, LINE_CONTROL, LINE_DIVISOR_LATCH | LINE_8N1);
	if (baud || !(get(serial, DATA) | get(serial, INTERRUPTS))) {
		uint32_t divisor = baud ? BASE_BAUD / baud : 1;

		set(serial, DATA, divisor);
		set(serial, INTERRUPTS, divisor >> 8);
	}
	set(serial, LINE_CONTROL, LINE_8N1);
}

struct serial serial_open(struct serial_option uart, void *window)
{
	struct serial serial = locate(uart, window);

	if (!serial.port || status(&serial) == ABSENT)
		return (struct serial){ 0 };
	WAIT_UNTIL(status(&serial) & STATUS_IDLE, IDLE_MS);
	/* A DesignWare UART ignores LINE_CONTROL while it holds received bytes. */
	set(&serial, FIFO, FIFO_ENABLE_AND_CLEAR);
	set_speed(&serial, uart.baud);
	set(&serial, INTERRUPTS, 0);
	set(&serial, FIFO, FIFO_ENABLE_AND_CLEAR);
	set(&serial, MODEM_CONTROL, MODEM_DTR_RTS);
	serial.fifo_size = get(&serial, FIFO) >= FIFO_WORKING ? FIFO_SIZE : 1;
	return serial;
}

/* Sends a byte. `room` counts free FIFO bytes. After one timeout it no longer waits for room. */
static void put(struct serial *serial, unsigned *room, char byte)
{
	if (!*room) {
		serial->stalled = serial->stalled
					  ? !(status(serial) & STATUS_ROOM)
					  : !WAIT_UNTIL(status(serial) & STATUS_ROOM, TIMEOUT_MS);
		if (serial->stalled)
			return;
		*room = serial->fifo_size;
	}
	set(serial, DATA, byte);
	--*room;
}

void serial_write(struct serial *serial, const char *text)
{
	for (unsigned room = 0; serial->port && *text; text++) {
		if (*text == '\n')
			put(serial, &room, '\r');
		put(serial, &room, *text);
	}
}

void serial_drain(const struct serial *serial)
{
	if (serial->port && !serial->stalled)
		WAIT_UNTIL(status(serial) & STATUS_IDLE, TIMEOUT_MS);
}

int serial_read(const struct serial *serial)
{
	uint8_t line = serial->port ? status(serial) : 0;

	if (!(line & STATUS_RECEIVED))
		return -1;
	uint8_t byte = get(serial, DATA);

	return line & STATUS_NOISE ? -1 : byte;
}
