/* A UHCI, an OHCI and an EHCI controller that the firmware still drives, from the PCI ports up. */
#include "arch/x86_64/cpu.h"
#include "drivers/usb/legacy.h"
#include "tests/unit/support/test.h"

/* PCI device numbers. */
enum { UHCI, OHCI, EHCI, CONTROLLERS };
enum { DECODES = 3, BUS_MASTER = 4, UHCI_PORTS = 0x3000, EHCI_LEGACY = 0x68 };

static struct board {
	bool firmware_holds_on, never_halts, is_switched_off;

	uint32_t selected, config[CONTROLLERS][64], registers[CONTROLLERS][128];
	uint16_t uhci[16];
	unsigned requests, windows;
} board;

#define CONFIG(device, offset) board.config[device][(offset) / 4]
#define REGISTER(device, offset) board.registers[device][(offset) / 4]

static uint32_t *selected(void)
{
	unsigned function = board.selected >> 8 & 0xffff;

	return function % 8 || function / 8 >= CONTROLLERS
		       ? NULL
		       : &CONFIG(function / 8, board.selected & 0xfc);
}

static bool firmware_lets_go(unsigned device)
{
	assert_true(CONFIG(device, 4) & BUS_MASTER);
	board.requests++;
	return !board.firmware_holds_on;
}

uint32_t port_read32(uint16_t port)
{
	assert_int_equal(port, 0xcfc);
	return selected() ? *selected() : UINT32_MAX;
}

void port_write32(uint16_t port, uint32_t value)
{
	*(port == 0xcf8 ? &board.selected : selected()) = value;
}

uint16_t port_read16(uint16_t port)
{
	return board.uhci[(port - UHCI_PORTS) / 2];
}

void port_write16(uint16_t port, uint16_t value)
{
	if (port == 0xcfc)
		*selected() = value & ~0x8f00;
	else
		board.uhci[(port - UHCI_PORTS) / 2] = board.never_halts ? value : value & ~2;
}

void port_write8(uint16_t port, uint8_t value)
{
	assert_ptr_equal(selected(), &CONFIG(EHCI, EHCI_LEGACY));
	((uint8_t *)selected())[port - 0xcfc] = value;
	if (port == 0xcff && value && firmware_lets_go(EHCI))
		*selected() &= ~BIT(16);
}

uint32_t mmio_read32(const void *address)
{
	return *(const uint32_t *)address;
}

void mmio_write32(void *address, uint32_t value)
{
	*(uint32_t *)address = value;
	if (address == &REGISTER(OHCI, 8) && value & BIT(3) && firmware_lets_go(OHCI))
		REGISTER(OHCI, 4) &= ~BIT(8);
	if (address == &REGISTER(OHCI, 0x14))
		REGISTER(OHCI, 0x10) &= ~value;
	if (address == &REGISTER(EHCI, 0x20)) {
		assert_false(CONFIG(EHCI, EHCI_LEGACY) & BIT(16));
		REGISTER(EHCI, 0x24) = value & 1 || board.never_halts ? 0 : BIT(12);
	}
}

void *__wrap_vmem_map_device(phys_addr start, uint64_t size);
void __wrap_vmem_free(const void *pointer);

void *__wrap_vmem_map_device(phys_addr start, uint64_t size)
{
	assert_true(!board.is_switched_off && size <= sizeof board.registers[0]);
	board.windows++;
	return board.registers[start / GIB];
}

void __wrap_vmem_free(const void *pointer)
{
	board.windows -= pointer != NULL;
}

static void halt(struct board setup)
{
	board = setup;
	for (unsigned device = 0; device < CONTROLLERS; device++) {
		CONFIG(device, 4) = BUS_MASTER | (setup.is_switched_off ? 0 : DECODES);
		CONFIG(device, 8) = 0x0c030000 | device << 12;
		CONFIG(device, 0x10) = device * GIB;
	}
	CONFIG(UHCI, 0x20) = UHCI_PORTS | 1;
	CONFIG(UHCI, 0xc0) = 0x3f;
	board.uhci[0] = board.uhci[2] = 1;
	REGISTER(OHCI, 4) = 0x3bc;
	REGISTER(OHCI, 0x10) = 0x80000002;
	REGISTER(EHCI, 0) = 0x01000020;
	REGISTER(EHCI, 8) = 0x50 << 8;
	REGISTER(EHCI, 0x20) = REGISTER(EHCI, 0x28) = REGISTER(EHCI, 0x60) = 1;
	CONFIG(EHCI, 0x50) = EHCI_LEGACY << 8 | 10;
	CONFIG(EHCI, EHCI_LEGACY) = BIT(16) | 1;
	CONFIG(EHCI, EHCI_LEGACY + 4) = 0x2017;

	usb_halt_legacy_controllers();
	for (unsigned device = 0; device < CONTROLLERS; device++)
		assert_false(CONFIG(device, 4) & BUS_MASTER);
	assert_true(!CONFIG(UHCI, 0xc0) && !board.windows);
}

TEST(each_is_asked_for_and_halted_even_if_it_or_the_firmware_resists)
{
	for (unsigned i = 0; i < 4; i++) {
		halt((struct board){ .firmware_holds_on = i % 2, .never_halts = i / 2 });
		assert_int_equal(board.requests, 2);
		assert_false(board.uhci[0] || board.uhci[2]);
		assert_true(REGISTER(OHCI, 4) == BIT(9) && !REGISTER(OHCI, 0x10));
		assert_false(REGISTER(EHCI, 0x20) || REGISTER(EHCI, 0x28) || REGISTER(EHCI, 0x60));
		assert_false(CONFIG(EHCI, EHCI_LEGACY + 4));
	}
}

TEST(registers_that_are_switched_off_are_not_touched)
{
	halt((struct board){ .is_switched_off = true });
	assert_true(!board.requests && board.uhci[0]);
}
