/* What real kernels do first: take the timer by the PIC and by the I/O APIC, and a key by IRQ 1. */
#include "tests/boot/guest/guest.h"

enum { PIC_TIMER = 0x20, PIC_KEYBOARD, IOAPIC_TIMER = 0x40 };

#define TICKS 5
#define PATIENCE (20 * GIB) /* in ticks of the TSC */

static char *apic, *ioapic;
static volatile unsigned pic_ticks, ioapic_ticks, scan_code;

#define HANDLER(name) \
	static __attribute__((interrupt)) void name(void *frame __attribute__((unused)))

HANDLER(on_pic_timer)
{
	pic_ticks++;
	port_write8(0x20, 0x20);
}

HANDLER(on_key)
{
	uint8_t code = port_read8(0x60);

	scan_code = scan_code ? scan_code : code;
	port_write8(0x20, 0x20);
}

HANDLER(on_ioapic_timer)
{
	ioapic_ticks++;
	mmio_write32(apic + 0xb0, 0);
}

/* Later revisions do not map them, so they get an uncached 2 MiB page each, at 512 GiB. */
void map_interrupt_controllers(void)
{
	static uint64_t upper[512] ALIGNED(PAGE_SIZE), lower[512] ALIGNED(PAGE_SIZE);

	lower[0] = 0xfee00000 | 0x9b;
	lower[1] = 0xfec00000 | 0x9b;
	upper[0] = look_up((uintptr_t)lower).frame | 3;
	((uint64_t *)(hhdm + read_cr3()))[1] = look_up((uintptr_t)upper).frame | 3;
	apic = (char *)(512 * GIB);
	ioapic = apic + HUGE_PAGE_SIZE;
}

static uint32_t read_pin(unsigned pin)
{
	mmio_write32(ioapic, 0x10 + 2 * pin);
	return mmio_read32(ioapic + 0x10);
}

void check_interrupt_controllers(bool is_boot_cpu)
{
	CHECK(read_msr(0x1b) & BIT(11));
	CHECK(port_read8(0x21) == 0xff && port_read8(0xa1) == 0xff);
	for (size_t word = 0; word < 8; word++)
		CHECK(!mmio_read32(apic + 0x200 + 0x10 * word));
	for (unsigned pin = 0; pin < 24; pin++)
		CHECK(read_pin(pin) & BIT(16));
	if (BASE_REVISION < 5) {
		/* As OVMF leaves the first CPU, and as INIT leaves the others. */
		CHECK(mmio_read32(apic + 0x350) == (is_boot_cpu ? 0x700 : 0x10000));
		CHECK(mmio_read32(apic + 0x360) == (is_boot_cpu ? 0x400 : 0x10000));
		CHECK(mmio_read32(apic + 0xf0) == (is_boot_cpu ? 0x10f : 0xff));
		return;
	}
	CHECK(mmio_read32(apic + 0xf0) == 0x1ff && mmio_read32(apic + 0x80) == 0);
	for (size_t entry = 0x320; entry <= 0x370; entry += 0x10)
		CHECK(mmio_read32(apic + entry) & BIT(16));
	CHECK(mmio_read32(apic + 0x350) == (is_boot_cpu ? 0x10700 : 0x10000));
	CHECK(mmio_read32(apic + 0x360) == 0x10400);
}

/* One line, which must be the same whether or not Memkeel has used the devices. */
static void describe_devices(void)
{
	uint64_t commands = 0;

	for (uint32_t function = 0; function < 256; function++) {
		port_write32(0xcf8, BIT(31) | function << 8 | 4);
		commands = commands * 31 + port_read16(0xcfc);
	}
	port_write8(0x64, 0x20);
	while (!(port_read8(0x64) & 1))
		cpu_pause();
	say("devices i8042 %#x, nmi %#x, pci %#lx, timer %#x %#x", port_read8(0x60),
	    port_read8(0x61) & 0xf, commands, mmio_read32(apic + 0x320), mmio_read32(apic + 0x3e0));
}

static void load_idt(void)
{
	static uint64_t idt[2 * (IOAPIC_TIMER + 1)];
	const uintptr_t handlers[] = { [PIC_TIMER] = (uintptr_t)on_pic_timer,
				       [PIC_KEYBOARD] = (uintptr_t)on_key,
				       [IOAPIC_TIMER] = (uintptr_t)on_ioapic_timer };
	const struct table_register table = { sizeof idt - 1, idt };

	for (size_t i = 0; i < ARRAY_SIZE(handlers); i++) {
		idt[2 * i] = (handlers[i] & 0xffff) | 0x8e0000280000 |
			     (handlers[i] >> 16 & 0xffff) << 48;
		idt[2 * i + 1] = handlers[i] >> 32;
	}
	__asm__ volatile("lidt %0" : : "m"(table));
}

static bool reaches(const volatile unsigned *counter, unsigned count)
{
	interrupts_restore(true);
	for (uint64_t end = read_tsc() + PATIENCE; *counter < count && read_tsc() < end;)
		cpu_pause();
	interrupts_disable();
	return *counter >= count;
}

void check_interrupts(void)
{
	static const uint8_t setup[][2] = { { 0x20, 0x11 }, { 0x21, PIC_TIMER }, { 0x21, 4 },
					    { 0x21, 1 },    { 0x21, 0xfe },	 { 0x43, 0x34 },
					    { 0x40, 0xa9 }, { 0x40, 0x04 } };

	describe_devices();
	load_idt();
	/* A kernel of an older revision need not know that there is an APIC. */
	if (BASE_REVISION >= 5)
		mmio_write32(apic + 0x350, 0x700);
	for (size_t i = 0; i < ARRAY_SIZE(setup); i++)
		port_write8(setup[i][0], setup[i][1]);
	CHECK(reaches(&pic_ticks, TICKS));
	port_write8(0x21, 0xfd);
	say("press a key");
	CHECK(reaches(&scan_code, 1) && scan_code == 0x1e);
	port_write8(0x21, 0xff);
	mmio_write32(ioapic, 0x10 + 2 * 2);
	mmio_write32(ioapic + 0x10, IOAPIC_TIMER);
	CHECK(reaches(&ioapic_ticks, TICKS));
}
