/* Finds a UART for the serial console, from ACPI's SPCR or by probing. */
#pragma once

#include "drivers/firmware_table.h"
#include "lib/options.h"

/* Maps a UART's registers. Returns NULL if it is on I/O ports, or must not be touched. */
typedef void *serial_mapper(struct serial_option uart);

/*
 * Returns the first UART that responds, other than `taken`: the SPCR's, a legacy port, or one on
 * PCI. The mode is SERIAL_OFF if there is none.
 */
struct serial_option serial_find(struct table_view spcr, struct serial_option taken,
				 serial_mapper *map);

/* Enables a PCI UART's address decoding, which firmware may turn off when boot services end. */
void serial_switch_on(struct serial_option uart);
