/* Finds the console's UART, and checks memory-mapped UARTs against the firmware's memory map. */
#include "efi/firmware/serial_ports.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "drivers/acpi/acpi.h"
#include "drivers/serial/serial.h"
#include "drivers/serial/serial_find.h"
#include "efi/firmware/exit_boot.h"
#include "efi/firmware/pages.h"

#define SPCR_BYTES_USED 84
#define DEVICE_TYPES (BIT(UEFI_RESERVED) | BIT(UEFI_MMIO) | BIT(UEFI_MMIO_PORT))

static struct firmware_map map;

static struct phys_range region(size_t index, bool *may_be_device)
{
	struct mem_descriptor descriptor;

	descriptors_unpack(&descriptor, (char *)map.buffer + index * map.descriptor_size, 1, 0);
	*may_be_device = descriptor.type < UEFI_TYPE_COUNT && BIT(descriptor.type) & DEVICE_TYPES;
	return table_range(descriptor.start, descriptor.pages * PAGE_SIZE);
}

static bool is_in_map(phys_addr address, bool counting_devices)
{
	for (size_t i = 0; i < firmware_map_count(&map); i++) {
		bool may_be_device;
		struct phys_range range = region(i, &may_be_device);

		if (range.start <= address && address < range.end &&
		    (counting_devices || !may_be_device))
			return true;
	}
	return false;
}

/* Reads only addresses in the memory map, because the firmware may have left others unmapped. */
static bool read_table(phys_addr address, void *buffer, size_t size)
{
	if (address < PAGE_SIZE || !is_in_map(address, true) ||
	    !is_in_map(address + size - 1, true))
		return false;
	memcpy(buffer, (const void *)address, size);
	return true;
}

/* Returns a pointer to the UART's registers. NULL if they lie in RAM or out of the CPU's reach. */
static void *map_uart(struct serial_option uart)
{
	struct phys_range pages = serial_pages(uart);

	if (!range_size(pages) || pages.end > BIT(cpu_features.address_bits) ||
	    is_in_map(pages.start, false) || is_in_map(pages.end - 1, false))
		return NULL;
	return (void *)uart.port;
}

static void check_address(struct options *options, struct serial_option *uart,
			  enum serial_mode fallback)
{
	if (!serial_is_in_memory(*uart) || map_uart(*uart))
		return;
	options_note_problem(options,
			     "no UART can be at %#lx: it is RAM, or out of the CPU's reach",
			     uart->port);
	*uart = (struct serial_option){ .mode = fallback };
}

static void resolve_ports(struct options *options, phys_addr rsdp)
{
	uint8_t spcr[SPCR_BYTES_USED];

	check_address(options, &options->serial, SERIAL_AUTO);
	check_address(options, &options->events, SERIAL_OFF);
	serial_switch_on(options->events);
	/* With `next` only the firmware's console is used, and the devices are left alone. */
	if (options->serial.mode != SERIAL_AUTO || options->next_given)
		return;
	size_t size = acpi_peek(rsdp, read_table, "SPCR", spcr, sizeof spcr);

	options->serial = serial_find((struct table_view){ spcr, size }, options->events, map_uart);
}

void serial_ports_resolve(struct boot_info *info)
{
	if (firmware_map_fetch(&map)) {
		/* The firmware's timer may use the same UART, or PCI's address register. */
		bool interrupts = interrupts_disable();

		resolve_ports(&info->options, info->rsdp);
		interrupts_restore(interrupts);
	} else if (serial_is_in_memory(info->options.events)) {
		info->options.events.mode = SERIAL_OFF;
	}
	pages_free(map.buffer);
}
