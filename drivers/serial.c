#include "drivers/serial.h"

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
#define TIMEOUT_MS 5000

static uint8_t status(const struct serial *serial)
{
	return port_read8(serial->port + LINE_STATUS);
}

static bool has_scratch_register(uint16_t port)
{
	port_write8(port + SCRATCH, 0x5a);
	return port_read8(port + SCRATCH) == 0x5a;
}

static uint16_t find_port(uint16_t taken)
{
	static const uint16_t standard[] = { 0x3f8, 0x2f8, 0x3e8, 0x2e8 };

	for (size_t i = 0; i < ARRAY_SIZE(standard); i++)
		if (standard[i] != taken && has_scratch_register(standard[i]))
			return standard[i];
	return 0;
}

struct serial serial_open(struct serial_option option, uint16_t taken)
{
	if (option.mode == SERIAL_AUTO)
		option = (struct serial_option){ SERIAL_FIXED, find_port(taken), BASE_BAUD };
	struct serial serial = { .port = option.port };

	if (option.mode != SERIAL_FIXED || !serial.port || status(&serial) == ABSENT)
		return (struct serial){ 0 };
	uint32_t divisor = option.baud ? BASE_BAUD / option.baud : 1;

	WAIT_UNTIL(status(&serial) & STATUS_IDLE, 50);
	port_write8(serial.port + LINE_CONTROL, LINE_DIVISOR_LATCH);
	port_write8(serial.port + DATA, divisor);
	port_write8(serial.port + INTERRUPTS, divisor >> 8);
	port_write8(serial.port + LINE_CONTROL, LINE_8N1);
	port_write8(serial.port + INTERRUPTS, 0);
	port_write8(serial.port + FIFO, FIFO_ENABLE_AND_CLEAR);
	port_write8(serial.port + MODEM_CONTROL, MODEM_DTR_RTS);
	serial.fifo_size = port_read8(serial.port + FIFO) >= FIFO_WORKING ? FIFO_SIZE : 1;
	return serial;
}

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
	port_write8(serial->port + DATA, byte);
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
	uint8_t byte = port_read8(serial->port + DATA);

	return line & STATUS_NOISE ? -1 : byte;
}
