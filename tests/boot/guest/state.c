#include "tests/boot/guest/guest.h"

#define READ_SELECTOR(instruction)                           \
	({                                                   \
		uint16_t selector;                           \
		__asm__(instruction " %0" : "=r"(selector)); \
		selector;                                    \
	})

static void check_segments(void)
{
	/* Without the accessed bit; in the last two also without the limit and its unit. */
	static const uint64_t expected[] = { 0, 0x9a000000ffff, 0x92000000ffff, 0xcf9a000000ffff,
					     0xcf92000000ffff };
	struct table_register gdt, idt;

	__asm__("sgdt %0; sidt %1" : "=m"(gdt), "=m"(idt));
	CHECK(gdt.limit >= 55 && type_behind(gdt.base) == RECLAIMABLE);
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
		CHECK((gdt.base[i] & ~BIT(40)) == expected[i]);
	CHECK((gdt.base[5] & 0xff60feffffff0000) == 0x209a0000000000);
	CHECK((gdt.base[6] & 0xff00feffffff0000) == 0x920000000000);
	CHECK(READ_SELECTOR("mov %%cs,") == 0x28 && READ_SELECTOR("mov %%ss,") == 0x30);
	CHECK(READ_SELECTOR("mov %%ds,") == 0x30 && READ_SELECTOR("mov %%es,") == 0x30);
	CHECK(READ_SELECTOR("mov %%fs,") == 0x30 && READ_SELECTOR("mov %%gs,") == 0x30);
	CHECK(!read_msr(0xc0000100) && !read_msr(0xc0000101));
	CHECK(!idt.limit && !idt.base && !READ_SELECTOR("sldt"));
}

void check_cpu_state(const struct entry_state *state)
{
	const char *top = (const char *)(state + 1);

	for (size_t i = 0; i < ARRAY_SIZE(state->others); i++)
		CHECK(state->others[i] == 0);
	CHECK(state->rflags == 2 && state->return_address == 0 && (uintptr_t)top % 16 == 0);
	for (size_t depth = 1; depth <= STACK_BYTES; depth += PAGE_SIZE - 1)
		CHECK(type_behind(top - depth) == RECLAIMABLE);
	CHECK(read_cr0() == 0x80010011 && read_msr(0xc0000080) == 0xd00);
	CHECK(BASE_REVISION >= 5 ? read_cr4() == 0x20 : (read_cr4() & 0x1020) == 0x20);
	CHECK((read_msr(0x277) & (BIT(48) - 1)) == 0x010500070406);
	check_segments();
	check_interrupt_controllers(!state->rdi);
}
