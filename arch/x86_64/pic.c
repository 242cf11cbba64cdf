/* Programs the 8259s, and the NMI controls in ports 0x61 and 0x70. */
#include "arch/x86_64/pic.h"

#include "arch/x86_64/clock.h"

#define PORT_MASTER 0x20
#define PORT_SLAVE 0xa0
#define INITIALISE_WITH_4_WORDS 0x11
#define CASCADE_LINE 2
#define MODE_8086 1
#define LINE_COUNT 8
#define SETTLE_US 2

#define PORT_NMI_CONTROL 0x61
#define CONTROL_SPEAKER 0x03
#define CONTROL_CLEAR_REASONS 0x0c
#define PORT_RTC_INDEX 0x70 /* bit 7 blocks the NMI */
#define PORT_RTC_DATA 0x71
#define RTC_STATUS_D 0x0d

static void write_slowly(uint16_t port, uint8_t value)
{
	port_write8(port, value);
	clock_delay_us(SETTLE_US);
}

static void initialise(uint16_t port, uint8_t first_vector, uint8_t cascade)
{
	write_slowly(port, INITIALISE_WITH_4_WORDS);
	write_slowly(port + 1, first_vector);
	write_slowly(port + 1, cascade);
	write_slowly(port + 1, MODE_8086);
	write_slowly(port + 1, UINT8_MAX);
}

/* Masking alone does not stop a spurious IRQ 7, and some firmware maps that to exception 15. */
void pic_remap_and_mask(void)
{
	initialise(PORT_MASTER, VECTOR_PIC, BIT(CASCADE_LINE));
	initialise(PORT_SLAVE, VECTOR_PIC + LINE_COUNT, CASCADE_LINE);
}

void pic_mask(void)
{
	write_slowly(PORT_MASTER + 1, UINT8_MAX);
	write_slowly(PORT_SLAVE + 1, UINT8_MAX);
}

uint8_t pic_nmi_reasons(void)
{
	uint8_t control = port_read8(PORT_NMI_CONTROL);

	return control == UINT8_MAX ? 0 : control & (NMI_CHANNEL_CHECK | NMI_SYSTEM_ERROR);
}

uint8_t pic_nmi_mask(void)
{
	return port_read8(PORT_NMI_CONTROL) & CONTROL_CLEAR_REASONS;
}

void pic_set_nmi_mask(uint8_t gates)
{
	write_slowly(PORT_NMI_CONTROL, (port_read8(PORT_NMI_CONTROL) & CONTROL_SPEAKER) | gates);
}

void pic_arm_nmi(void)
{
	pic_set_nmi_mask(CONTROL_CLEAR_REASONS);
	pic_set_nmi_mask(0);
	write_slowly(PORT_RTC_INDEX, RTC_STATUS_D);
	port_read8(PORT_RTC_DATA);
}
