/* Where the serial console is. */
#pragma once

#include "drivers/firmware_table.h"
#include "lib/options.h"

/* Where a UART's registers can be reached; NULL if it is on I/O ports, or must not be touched. */
typedef void *serial_mapper(struct serial_option uart);

/* The SPCR's UART, or else a legacy port, or else one on PCI; not `taken`. Or SERIAL_OFF. */
struct serial_option serial_find(struct table_view spcr, struct serial_option taken,
				 serial_mapper *map);

/* Lets it answer if it is on PCI. Firmware may switch that off when boot services end. */
void serial_switch_on(struct serial_option uart);
