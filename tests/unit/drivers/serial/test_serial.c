/* The driver and the search, against a 16550 on ports, in memory or on a PCI card. */
#include "arch/x86_64/cpu.h"
#include "drivers/acpi/acpi.h"
#include "drivers/serial/serial.h"
#include "drivers/serial/serial_find.h"
#include "tests/unit/support/test.h"

enum { DATA, INTERRUPTS, FIFO, LINE_CONTROL, LINE_STATUS = 5, SCRATCH = 7 };
enum { LATCH = 0x80, IDLE = 0x60, CARD = 3 << 3, COMMAND = 1, CLASS = 2, BAR0 = 4 };
enum { MEMORY, PORTS };

#define ADDRESS 0xfedc9000

static const struct serial_option nothing = { .mode = SERIAL_OFF };

static struct uart {
	uint16_t port; /* 0 if it is in memory, with 32-bit registers */
	bool stuck;
	uint8_t divisor[2], registers[8];
	char sent[32];
	uint32_t card[16], selected; /* the configuration space of a card that holds it */
} uart;

/* Narrower accesses are plain ones, and end up here. */
static uint32_t window[8];

static bool decodes(void)
{
	return !uart.card[CLASS] || uart.card[COMMAND] & (uart.port ? 1 : 2);
}

static uint8_t read_register(size_t index)
{
	if (index == LINE_STATUS)
		return uart.stuck ? 0 : IDLE;
	return index <= INTERRUPTS && uart.registers[LINE_CONTROL] & LATCH ? uart.divisor[index]
									   : uart.registers[index];
}

static void write_register(size_t index, uint8_t value)
{
	if (index <= INTERRUPTS && uart.registers[LINE_CONTROL] & LATCH)
		uart.divisor[index] = value;
	else if (index == DATA)
		uart.sent[strlen(uart.sent)] = (char)value;
	else
		uart.registers[index] = value;
}

uint8_t port_read8(uint16_t port)
{
	return (port & ~7) == uart.port && decodes() ? read_register(port & 7) : UINT8_MAX;
}

void port_write8(uint16_t port, uint8_t value)
{
	if ((port & ~7) == uart.port && decodes())
		write_register(port & 7, value);
}

uint32_t mmio_read32(const void *address)
{
	return !uart.port && decodes() ? read_register((const uint32_t *)address - window)
				       : UINT32_MAX;
}

void mmio_write32(void *address, uint32_t value)
{
	write_register((uint32_t *)address - window, value);
}

static uint32_t *selected_register(void)
{
	return uart.card[CLASS] && (uint16_t)(uart.selected >> 8) == CARD
		       ? &uart.card[uart.selected / 4 % 16]
		       : NULL;
}

uint32_t port_read32(uint16_t port)
{
	assert_int_equal(port, 0xcfc);
	return selected_register() ? *selected_register() : UINT32_MAX;
}

void port_write32(uint16_t port, uint32_t value)
{
	if (port == 0xcf8)
		uart.selected = value;
	else
		*selected_register() = value;
}

void port_write16(uint16_t port, uint16_t value)
{
	port_write32(port, value);
}

static void *map(struct serial_option option)
{
	return option.port == ADDRESS ? window : NULL;
}

struct spcr {
	uint8_t interface, space, bits, access, baud;
	uint32_t address, clock;
};

static struct serial_option find(struct spcr spcr, struct serial_option taken)
{
	uint8_t table[80] = { [36] = spcr.interface,
			      [40] = spcr.space,
			      [41] = spcr.bits,
			      [43] = spcr.access,
			      [58] = spcr.baud };

	memcpy(table + 44, &spcr.address, 4);
	memcpy(table + 76, &spcr.clock, 4);
	return serial_find((struct table_view){ table, sizeof table }, taken, map);
}

static void assert_talks(struct serial_option option, uint8_t divisor)
{
	struct serial serial = serial_open(option, window);

	serial_write(&serial, "hi\n");
	assert_string_equal(uart.sent, "hi\r\n");
	assert_int_equal(uart.divisor[0], divisor);
	assert_int_equal(uart.registers[LINE_CONTROL], 3);
}

TEST(the_speed_is_set_only_where_the_clock_is_known)
{
	static const struct {
		struct spcr spcr;
		uint8_t divisor;
	} cases[] = {
		{ { 0, PORTS, 8, 1, 6, 0x2f8, 0 }, 2 },
		{ { 0, MEMORY, 8, 1, 3, 0x2f8, 0 }, 12 },
		{ { 0, PORTS, 8, 1, 0, 0x2f8, 0 }, 26 },
		{ { 0, PORTS, 8, 1, 7, 0x2f8, 48000000 }, 26 },
		{ { 1, PORTS, 8, 1, 7, 0xe000, 0 }, 26 },
		{ { 0x12, MEMORY, 32, 3, 7, ADDRESS, 0 }, 26 },
		{ { 0x12, MEMORY, 32, 0, 4, ADDRESS, 1843200 }, 6 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint32_t address = cases[i].spcr.address;

		uart = (struct uart){ .port = address == ADDRESS ? 0 : address, .divisor = { 26 } };
		assert_talks(find(cases[i].spcr, nothing), cases[i].divisor);
	}
}

TEST(narrow_registers_are_reached_by_their_width_and_stride)
{
	static const struct {
		uint8_t bits, access;
		size_t width, stride;
	} cases[] = { { 8, 1, 1, 1 }, { 16, 2, 2, 2 }, { 32, 1, 1, 4 } };
	uint8_t *bytes = (uint8_t *)window;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		size_t stride = cases[i].stride;

		uart = (struct uart){ 0 };
		memset(window, 0x80, sizeof window);
		bytes[LINE_STATUS * stride] = IDLE;
		struct serial serial =
			serial_open(find((struct spcr){ 0, MEMORY, cases[i].bits, cases[i].access,
							7, ADDRESS, 0 },
					 nothing),
				    window);

		serial_write(&serial, "x");
		assert_int_equal(read_le(bytes, cases[i].width), 'x');
		assert_int_equal(read_le(bytes + LINE_CONTROL * stride, stride),
				 stride == 4 ? 0x80808003 : 3);
	}
}

TEST(a_useless_spcr_leaves_the_legacy_ports)
{
	static const struct spcr tables[] = {
		{ 0, PORTS, 8, 1, 3, 0, 0 },	      { 0, PORTS, 8, 1, 3, 0x3f8, 0 },
		{ 3, PORTS, 8, 1, 3, 0x3e8, 0 },      { 0, MEMORY, 32, 3, 3, ADDRESS, 0 },
		{ 0, MEMORY, 32, 3, 3, 32 * MIB, 0 }, { 0, PORTS, 8, 1, 3, 0x103e8, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		uart = (struct uart){ .port = 0x3e8, .divisor = { 26 } };
		assert_talks(find(tables[i], nothing), 1);
	}
}

TEST(the_events_port_is_not_taken_twice)
{
	uart = (struct uart){ .port = 0x2f8 };
	assert_int_equal(find((struct spcr){ 0, PORTS, 8, 1, 7, 0x2f8, 0 },
			      (struct serial_option){ SERIAL_FIXED, 0x2f8, 9600 })
				 .mode,
			 SERIAL_OFF);
}

TEST(a_card_is_found_and_switched_on_again)
{
	for (int in_memory = 0; in_memory < 2; in_memory++) {
		uart = (struct uart){
			.port = in_memory ? 0 : 0xe000,
			.card = { [CLASS] = 0x07000200, [BAR0] = in_memory ? ADDRESS : 0xe001 }
		};
		memset(window, 0, sizeof window);
		struct serial_option found = find((struct spcr){ 0 }, nothing);

		uart.card[COMMAND] = 0;
		serial_switch_on(found);
		assert_talks(found, 1);
	}
}

TEST(a_stuck_uart_loses_bytes_and_recovers)
{
	uart = (struct uart){ .stuck = true };
	struct serial serial =
		serial_open((struct serial_option){ SERIAL_MMIO32, ADDRESS, 0 }, window);

	serial_write(&serial, "lost");
	uart.stuck = false;
	serial_write(&serial, "back");
	assert_string_equal(uart.sent, "back");
}

static uint8_t tables[256];

static bool read_tables(phys_addr address, void *buffer, size_t size)
{
	return address <= sizeof tables - size && memcpy(buffer, tables + address, size);
}

TEST(a_table_is_peeked_at_through_either_root)
{
	enum { RSDP = 8, RSDT = 48, XSDT = 96, SPCR = 160 };
	uint8_t copy[84];

	memcpy(tables + RSDP, "RSD PTR ", 9);
	memcpy(tables + RSDT, "RSDT\x28", 6);
	memcpy(tables + XSDT, "XSDT\x34", 6);
	memcpy(tables + SPCR, "SPCR\x50", 6);
	tables[RSDP + 16] = RSDT;
	tables[RSDP + 24] = XSDT;
	tables[RSDT + 36] = SPCR;
	assert_int_equal(acpi_peek((phys_addr)RSDP, read_tables, "SPCR", copy, sizeof copy), 80);
	tables[RSDP + 15] = 2;
	tables[XSDT + 43] = 0xff; /* its first pointer leads nowhere */
	assert_int_equal(acpi_peek((phys_addr)RSDP, read_tables, "SPCR", copy, sizeof copy), 0);
	tables[XSDT + 44] = SPCR;
	assert_int_equal(acpi_peek((phys_addr)RSDP, read_tables, "SPCR", copy, 40), 40);
	assert_memory_equal(copy, "SPCR", 4);
}
