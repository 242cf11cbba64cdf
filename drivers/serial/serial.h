/* A 16550 UART on I/O ports or in memory, polled. */
#pragma once

#include "lib/options.h"

/* With port 0 it is closed: writes vanish and nothing arrives. */
struct serial {
	uint64_t port; /* or physical address */
	void *window;  /* NULL on I/O ports */
	uint8_t width, stride, fifo_size;
	bool stalled;
};

static inline bool serial_is_in_memory(struct serial_option uart)
{
	return uart.mode >= SERIAL_MMIO8;
}

/* The pages that hold its registers; none if it is on I/O ports. */
struct phys_range serial_pages(struct serial_option uart);

/*
 * In these three, `window` is where a UART in memory has its first register mapped, uncached.
 * The first only reads. The second also writes the scratch register, which some UARTs lack.
 */
bool serial_looks_idle(struct serial_option uart, void *window);
bool serial_has_scratch_register(struct serial_option uart, void *window);

/* SERIAL_AUTO stays closed: serial_find() settles it first. */
struct serial serial_open(struct serial_option uart, void *window);

/* Sends '\n' as CR LF. A port that stops taking bytes loses them until it recovers. */
void serial_write(struct serial *serial, const char *text);

/* Waits for the last byte to leave. */
void serial_drain(const struct serial *serial);

/* The next byte, or -1. */
int serial_read(const struct serial *serial);
