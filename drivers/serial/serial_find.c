/* Decodes the SPCR, and probes the legacy COM ports and PCI serial cards. */
#include "drivers/serial/serial_find.h"

#include "drivers/pci.h"
#include "drivers/serial/serial.h"

#define STANDARD_BAUD 115200
#define STANDARD_CLOCK_HZ 1843200
#define FIRST_FREE_PORT 0x100
#define LAST_FREE_PORT 0xfff8

/* Microsoft's Serial Port Console Redirection table, up to revision 4. */
enum {
	SPCR_INTERFACE = 36,
	SPCR_SPACE = 40,
	SPCR_REGISTER_BITS = 41,
	SPCR_ACCESS_SIZE = 43,
	SPCR_ADDRESS = 44,
	SPCR_BAUD = 58,
	SPCR_CLOCK = 76,
	SPCR_PRECISE_BAUD = 80,
};
enum { INTERFACE_16550 = 0, INTERFACE_16450 = 1, INTERFACE_16550_BY_ADDRESS = 0x12 };
enum { SPACE_MEMORY, SPACE_PORTS };
enum { ACCESS_UNDEFINED, ACCESS_8, ACCESS_16, ACCESS_32 };

#define CLASS_16550 0x070002
#define CLASS_16950 0x070006
#define CLASS_BRIDGE 0x060400
#define CLASS_SUBTRACTIVE_BRIDGE 0x060401
#define COMMAND 0x04
#define COMMAND_PORTS BIT(0)
#define BAR0 0x10
#define BAR_COUNT 6
#define BAR_IS_PORT BIT(0)
#define BAR_IS_64_BIT BIT(2)
#define BRIDGE_BUSES 0x18
#define MAX_PORTS_IN_BAR 256
#define MAX_BYTES_IN_BAR (16 * KIB)

static const uint16_t legacy_ports[] = { 0x3f8, 0x2f8, 0x3e8, 0x2e8 };
static const struct serial_option none = { .mode = SERIAL_OFF };

static bool is_legacy(struct serial_option uart)
{
	for (size_t i = 0; i < ARRAY_SIZE(legacy_ports); i++)
		if (uart.port == legacy_ports[i])
			return true;
	return false;
}

/*
 * Returns 0, which keeps the speed that the firmware has set, unless the UART's clock is known to
 * be the standard one.
 */
static uint32_t spcr_baud(struct table_view spcr, struct serial_option uart)
{
	static const uint32_t bauds[] = { [3] = 9600, [4] = 19200, [6] = 57600, [7] = 115200 };
	uint32_t code = view_field(spcr, SPCR_BAUD, 1), clock = view_field(spcr, SPCR_CLOCK, 4);
	bool clock_is_standard = clock ? clock == STANDARD_CLOCK_HZ : is_legacy(uart);

	if (!clock_is_standard || view_field(spcr, SPCR_PRECISE_BAUD, 4))
		return 0;
	return code < ARRAY_SIZE(bauds) ? bauds[code] : 0;
}

static enum serial_mode spcr_memory_mode(struct table_view spcr)
{
	unsigned bits = view_field(spcr, SPCR_REGISTER_BITS, 1);
	unsigned access = view_field(spcr, SPCR_ACCESS_SIZE, 1);

	if (access == ACCESS_32 || (access == ACCESS_UNDEFINED && bits == 32))
		return SERIAL_MMIO32;
	if (access == ACCESS_16 || (access == ACCESS_UNDEFINED && bits == 16))
		return SERIAL_MMIO16;
	if (access > ACCESS_32)
		return SERIAL_OFF;
	return bits == 32 ? SERIAL_MMIO8_STRIDE4 : SERIAL_MMIO8;
}

static struct serial_option read_spcr(struct table_view spcr)
{
	unsigned interface = view_field(spcr, SPCR_INTERFACE, 1);
	unsigned space = view_field(spcr, SPCR_SPACE, 1);
	struct serial_option uart = { SERIAL_FIXED, view_field(spcr, SPCR_ADDRESS, 8), 0 };

	/* The address is 0 while redirection is off. */
	if (uart.port < FIRST_FREE_PORT || space > SPACE_PORTS ||
	    (interface != INTERFACE_16550 && interface != INTERFACE_16450 &&
	     interface != INTERFACE_16550_BY_ADDRESS))
		return none;
	/* Memory below 64 KiB is RAM, so such an address is a port whatever the table says. */
	if (uart.port > LAST_FREE_PORT)
		uart.mode = space == SPACE_MEMORY ? spcr_memory_mode(spcr) : SERIAL_OFF;
	uart.baud = spcr_baud(spcr, uart);
	return uart;
}

static uint64_t bar_address(pci_address function, unsigned bar, bool in_memory)
{
	uint32_t low = pci_read(function, BAR0 + 4 * bar);

	if (low & BAR_IS_PORT)
		return in_memory ? 0 : low & ~3U;
	uint64_t high = low & BAR_IS_64_BIT ? pci_read(function, BAR0 + 4 * bar + 4) : 0;

	return in_memory ? high << 32 | (low & ~0xfU) : 0;
}

static void enable_bridge_ports(unsigned bus, uint32_t class_code)
{
	for (pci_address at = 0; bus && (at = pci_find(at, class_code)) < bus << 8; at++) {
		uint32_t buses = pci_read(at, BRIDGE_BUSES);

		if ((buses >> 8 & 0xff) <= bus && bus <= (buses >> 16 & 0xff))
			pci_write16(at, COMMAND, pci_read(at, COMMAND) | COMMAND_PORTS);
	}
}

static void enable_if_bar_contains(pci_address function, struct serial_option uart)
{
	if (serial_is_in_memory(uart)) {
		uint64_t base = bar_address(function, 0, true);

		if (base && uart.port - base < MAX_BYTES_IN_BAR)
			pci_enable_memory(function);
		return;
	}
	for (unsigned bar = 0; bar < BAR_COUNT; bar++) {
		uint64_t base = bar_address(function, bar, false);

		if (base && uart.port - base < MAX_PORTS_IN_BAR &&
		    pci_enable_ports(function, bar)) {
			enable_bridge_ports(function >> 8, CLASS_BRIDGE);
			enable_bridge_ports(function >> 8, CLASS_SUBTRACTIVE_BRIDGE);
			return;
		}
	}
}

void serial_switch_on(struct serial_option uart)
{
	if (uart.mode < SERIAL_FIXED || is_legacy(uart))
		return;
	for (uint32_t class_code = CLASS_16550; class_code <= CLASS_16950; class_code++)
		for (pci_address at = 0; (at = pci_find(at, class_code)) != PCI_NONE; at++)
			enable_if_bar_contains(at, uart);
}

static bool is_taken(struct serial_option uart, struct serial_option taken)
{
	return taken.mode >= SERIAL_FIXED && taken.port == uart.port;
}

/*
 * A card's clock is unknown, so its speed is kept. Its registers are not written until they read
 * like a UART's.
 */
static struct serial_option probe_card(pci_address function, struct serial_option taken,
				       serial_mapper *map)
{
	static const enum serial_mode modes[] = { SERIAL_FIXED, SERIAL_MMIO8, SERIAL_MMIO32 };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		struct serial_option uart = { .mode = modes[i] };

		uart.port = bar_address(function, 0, serial_is_in_memory(uart));
		if (!uart.port || is_taken(uart, taken) ||
		    (!serial_is_in_memory(uart) && uart.port > LAST_FREE_PORT))
			continue;
		enable_if_bar_contains(function, uart);
		void *window = map(uart);

		if (serial_looks_idle(uart, window) && serial_has_scratch_register(uart, window))
			return uart;
	}
	return none;
}

static struct serial_option find_card(struct serial_option taken, serial_mapper *map)
{
	for (uint32_t class_code = CLASS_16550; class_code <= CLASS_16950; class_code++) {
		for (pci_address at = 0; (at = pci_find(at, class_code)) != PCI_NONE; at++) {
			struct serial_option uart = probe_card(at, taken, map);

			if (uart.mode != SERIAL_OFF)
				return uart;
		}
	}
	return none;
}

struct serial_option serial_find(struct table_view spcr, struct serial_option taken,
				 serial_mapper *map)
{
	struct serial_option uart = read_spcr(spcr);

	serial_switch_on(uart);
	if (!is_taken(uart, taken) && serial_looks_idle(uart, map(uart)))
		return uart;
	for (size_t i = 0; i < ARRAY_SIZE(legacy_ports); i++) {
		uart = (struct serial_option){ SERIAL_FIXED, legacy_ports[i], STANDARD_BAUD };
		if (!is_taken(uart, taken) && serial_has_scratch_register(uart, NULL))
			return uart;
	}
	return find_card(taken, map);
}
