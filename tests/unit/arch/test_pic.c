/* The 8259s and the NMI gates against a register model. */
#include "arch/x86_64/cpu.h"
#include "arch/x86_64/pic.h"
#include "tests/unit/support/test.h"

static struct {
	uint8_t words[5];
	size_t count;
} pics[2];
static uint8_t nmi_control, rtc_index;

uint8_t port_read8(uint16_t port)
{
	return port == 0x61 ? nmi_control : 0;
}

/* Bits 2 and 3 of port 0x61 disable, and so clear, the reasons in bits 7 and 6. */
void port_write8(uint16_t port, uint8_t value)
{
	if (port == 0x61) {
		assert_int_equal(value & 0xf0, 0);
		nmi_control =
			value | (nmi_control & ((value & 4 ? 0 : 0x80) | (value & 8 ? 0 : 0x40)));
	} else if (port == 0x70) {
		rtc_index = value;
	} else {
		size_t pic = port >= 0xa0;

		assert_int_equal(port, (pic ? 0xa0 : 0x20) + (pics[pic].count > 0));
		pics[pic].words[pics[pic].count++] = value;
	}
}

TEST(the_vectors_leave_the_exceptions_and_end_up_masked)
{
	pic_remap_and_mask();
	assert_memory_equal(pics[0].words, "\x11\x20\x04\x01\xff", 5);
	assert_memory_equal(pics[1].words, "\x11\x28\x02\x01\xff", 5);
}

TEST(arming_clears_the_reasons_and_opens_both_gates)
{
	nmi_control = 0xff;
	assert_int_equal(pic_nmi_reasons(), 0);
	nmi_control = 0x89;
	rtc_index = 0x80;
	assert_int_equal(pic_nmi_reasons(), NMI_SYSTEM_ERROR);
	pic_arm_nmi();
	assert_int_equal(nmi_control, 1);
	assert_false(rtc_index & 0x80);
}
