/* A 16550 UART on I/O ports or in memory, polled. */
#pragma once

#include "lib/options.h"

/* If `port` is 0 the UART is closed: output is discarded, and there is no input. */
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

/* The pages that hold the UART's registers; empty if it is on I/O ports. */
struct phys_range serial_pages(struct serial_option uart);

/*
 * Two probes for a UART. The first only reads. The second writes the scratch register, which some
 * UARTs lack. Here and in serial_open(), `window` is the uncached mapping of a memory-mapped
 * UART's first register.
 */
bool serial_looks_idle(struct serial_option uart, void *window);
bool serial_has_scratch_register(struct serial_option uart, void *window);

/* Returns a closed UART if it is absent, or for SERIAL_AUTO: resolve that with serial_find(). */
struct serial serial_open(struct serial_option uart, void *window);

/* Sends '\n' as CR LF. If the UART stops accepting bytes, they are dropped until it recovers. */
void serial_write(struct serial *serial, const char *text);

/* Waits for the last byte to leave. */
void serial_drain(const struct serial *serial);

/* The next byte, or -1. */
int serial_read(const struct serial *serial);
