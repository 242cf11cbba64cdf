/* Enters S5 through the FADT's registers, and resets by the FADT, the i8042 or port 0xcf9. */
#include "drivers/acpi/power.h"

#include "arch/x86_64/clock.h"
#include "mm/vmem.h"

/* Offsets in the FADT. */
#define FADT_SMI_COMMAND 48
#define FADT_ACPI_ENABLE 52
#define FADT_ACPI_DISABLE 53
#define FADT_PM1_EVENT 56
#define FADT_PM1_CONTROL 64
#define FADT_GPE 80
#define FADT_PM1_EVENT_SIZE 88
#define FADT_GPE_SIZE 92
#define FADT_FLAGS 112
#define FADT_RESET_REGISTER 116
#define FADT_RESET_VALUE 128
#define FADT_X_PM1_EVENT 148
#define FADT_X_PM1_CONTROL 172
#define FADT_X_GPE 220
#define GENERIC_ADDRESS_SIZE 12

#define FLAG_RESET_REGISTER BIT(10)
#define FLAG_HARDWARE_REDUCED BIT(20)
/*
 * ACPI 6.5, 4.8.3.1: the events of the timer, the global lock, two buttons and the RTC. The status
 * mask has three more: bus master, PCIe wake and wake.
 */
#define PM1_ENABLE_BITS 0x0721
#define PM1_STATUS_BITS 0xc731
#define IN_ACPI_MODE BIT(0)
#define SLEEP_TYPE_SHIFT 10
#define SLEEP_ENABLE BIT(13)
#define SPACE_MEMORY 0
#define SPACE_PORT 1

#define PORT_I8042_CONTROL 0x64
#define I8042_PULSE_RESET 0xfe
#define PORT_RESET_CONTROL 0xcf9
#define RESET_SYSTEM 0x02
#define RESET_NOW 0x04

#define TIME_TO_TAKE_EFFECT_US 500000
#define ACPI_MODE_TIMEOUT_MS 3000

bool power_is_hardware_reduced(const struct acpi *acpi)
{
	return view_field(acpi_find(acpi, "FACP"), FADT_FLAGS, 4) & FLAG_HARDWARE_REDUCED;
}

/* Returns the port of block 0 or 1 of a pair. The FADT's extended field overrides the old one. */
static uint16_t block_port(struct table_view fadt, size_t old, size_t wide, size_t block)
{
	wide += block * GENERIC_ADDRESS_SIZE;
	if (view_field(fadt, wide, 1) == SPACE_PORT && view_field(fadt, wide + 4, 8))
		return view_field(fadt, wide + 4, 8);
	return view_field(fadt, old + 4 * block, 4);
}

static uint16_t control_port(struct table_view fadt, size_t block)
{
	return block_port(fadt, FADT_PM1_CONTROL, FADT_X_PM1_CONTROL, block);
}

uint16_t power_event_port(const struct acpi *acpi)
{
	return block_port(acpi_find(acpi, "FACP"), FADT_PM1_EVENT, FADT_X_PM1_EVENT, 0);
}

/* Returns whether the firmware was asked to switch. If it does not, S5 may work anyway. */
static bool set_acpi_mode(struct table_view fadt, bool on)
{
	uint16_t port = view_field(fadt, FADT_SMI_COMMAND, 4), control = control_port(fadt, 0);
	uint8_t command = view_field(fadt, on ? FADT_ACPI_ENABLE : FADT_ACPI_DISABLE, 1);

	if (!port || !command || !control || (port_read16(control) & IN_ACPI_MODE) == on)
		return false;
	port_write8(port, command);
	WAIT_UNTIL((port_read16(control) & IN_ACPI_MODE) == on, ACPI_MODE_TIMEOUT_MS);
	return true;
}

/* A block's first half has status bits, which writing 1 clears. Its second half has enable bits. */
static void clear_wake_events(struct table_view fadt, size_t block)
{
	uint16_t fixed = block_port(fadt, FADT_PM1_EVENT, FADT_X_PM1_EVENT, block);
	uint16_t general = block_port(fadt, FADT_GPE, FADT_X_GPE, block);
	size_t fixed_half = view_field(fadt, FADT_PM1_EVENT_SIZE, 1) / 2;
	size_t general_half = view_field(fadt, FADT_GPE_SIZE + block, 1) / 2;

	for (size_t i = 0; general && i < general_half; i++) {
		port_write8(general + general_half + i, 0);
		port_write8(general + i, UINT8_MAX);
	}
	if (!fixed || fixed_half < sizeof(uint16_t))
		return;
	port_write16(fixed + fixed_half, port_read16(fixed + fixed_half) & ~PM1_ENABLE_BITS);
	port_write16(fixed, PM1_STATUS_BITS);
}

static void enter_sleep(uint16_t port, uint8_t type)
{
	if (!port)
		return;
	uint16_t value = (port_read16(port) & ~(7 << SLEEP_TYPE_SHIFT)) | type << SLEEP_TYPE_SHIFT;

	port_write16(port, value);
	port_write16(port, value | SLEEP_ENABLE);
}

void power_off_by_acpi(const struct acpi *acpi)
{
	struct table_view fadt = acpi_find(acpi, "FACP");

	if (!acpi->can_power_off || power_is_hardware_reduced(acpi))
		return;
	bool changed_mode = set_acpi_mode(fadt, true);

	/* An event that is pending would switch the machine on again at once. */
	for (size_t block = 0; block < 2; block++)
		clear_wake_events(fadt, block);
	for (size_t block = 0; block < 2; block++)
		enter_sleep(control_port(fadt, block), acpi->sleep_types[block]);
	clock_delay_us(4UL * TIME_TO_TAKE_EFFECT_US);
	/* Power-off failed. Leave ACPI mode, so that the firmware handles the power button. */
	if (changed_mode)
		set_acpi_mode(fadt, false);
}

void power_reset_by_acpi(const struct acpi *acpi)
{
	struct table_view fadt = acpi_find(acpi, "FACP");
	uint64_t address = view_field(fadt, FADT_RESET_REGISTER + 4, 8);
	uint8_t value = view_field(fadt, FADT_RESET_VALUE, 1);
	uint8_t space = view_field(fadt, FADT_RESET_REGISTER, 1);

	if (!(view_field(fadt, FADT_FLAGS, 4) & FLAG_RESET_REGISTER) || !address)
		return;
	volatile uint8_t *mapped = space == SPACE_MEMORY ? vmem_map_device(address, 1) : NULL;

	if (mapped)
		*mapped = value;
	else if (space == SPACE_PORT)
		port_write8(address, value);
	clock_delay_us(TIME_TO_TAKE_EFFECT_US);
}

void power_reset_by_keyboard_controller(void)
{
	port_write8(PORT_I8042_CONTROL, I8042_PULSE_RESET);
	clock_delay_us(TIME_TO_TAKE_EFFECT_US);
}

void power_reset_by_chipset(void)
{
	port_write8(PORT_RESET_CONTROL, RESET_SYSTEM);
	clock_delay_us(50);
	port_write8(PORT_RESET_CONTROL, RESET_SYSTEM | RESET_NOW);
	clock_delay_us(TIME_TO_TAKE_EFFECT_US);
}
