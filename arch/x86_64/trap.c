/* Dispatches each trap to a handler, to the innermost trap_catch(), or else to trap_fatal(). */
#include "arch/x86_64/trap.h"

#include "arch/x86_64/apic.h"
#include "arch/x86_64/cpu.h"
#include "arch/x86_64/percpu.h"
#include "arch/x86_64/tlb.h"
#include "arch/x86_64/trap_nmi.h"
#include "mm/space.h"

#define VECTOR_COUNT 256
#define GATE_INTERRUPT 0x8e
#define GATE_FROM_USER 0x60

struct gate {
	uint16_t offset_low, selector;
	uint8_t trap_stack, type;
	uint16_t offset_middle;
	uint64_t offset_high;
};

/* Where an exception resumes: the jump buffer of a running trap_catch(). */
struct trap_landing {
	void *jump[5];
	struct trap *trap;
};

/* In trap_entry.S, which calls trap_dispatch(). */
extern const char trap_stubs[VECTOR_COUNT][TRAP_STUB_SIZE];
_Noreturn void enter_user(uint64_t rdi, uint64_t rsi, virt_addr entry, void *ring0_stack_slot);
void trap_dispatch(struct trap_frame *frame);

static struct gate idt[VECTOR_COUNT];

/* For the parked CPUs, in trampoline.S. */
extern const char cpu_parked[], cpu_parked_machine_check[];
struct gate parked_idt[EXCEPTION_COUNT];

static enum trap_stack stack_for(unsigned vector)
{
	if (vector == VECTOR_DOUBLE_FAULT || vector == VECTOR_MACHINE_CHECK)
		return STACK_FATAL;
	return vector == VECTOR_NMI ? STACK_NMI : STACK_CURRENT;
}

static struct gate gate_to(const char *code, enum trap_stack stack)
{
	uintptr_t address = (uintptr_t)code;

	return (struct gate){
		.offset_low = address,
		.selector = SELECTOR_CODE,
		.trap_stack = stack,
		.type = GATE_INTERRUPT,
		.offset_middle = address >> 16,
		.offset_high = address >> 32,
	};
}

void trap_build_idt(void)
{
	for (unsigned vector = 0; vector < VECTOR_COUNT; vector++)
		idt[vector] = gate_to(trap_stubs[vector], stack_for(vector));
	idt[VECTOR_USER_EXIT].type |= GATE_FROM_USER;
	parked_idt[VECTOR_NMI] = gate_to(cpu_parked, STACK_CURRENT);
	parked_idt[VECTOR_MACHINE_CHECK] = gate_to(cpu_parked_machine_check, STACK_CURRENT);
}

void trap_load_idt(void)
{
	__asm__ volatile("lidt %0" : : "m"((struct descriptor_table){ sizeof idt - 1, idt }));
}

void trap_reset_machine(void)
{
	__asm__ volatile("lidt %0; ud2" : : "m"((struct descriptor_table){ 0 }));
	cpu_halt_forever();
}

static enum mm_status resolve_page_fault(struct space *space, const struct trap *trap)
{
	uint64_t error = trap->frame.error;

	/* A kernel access to user memory is a bug. With SMAP, a retry would only fault again. */
	if (!space || !(error & FAULT_USER) || error & FAULT_RESERVED_BIT)
		return MM_DENIED;
	return space_fault(space, trap->address,
			   (error & FAULT_WRITE ? PAGE_WRITE : 0) |
				   (error & FAULT_FETCH ? PAGE_EXECUTE : 0));
}

/* IRQ 7 of an 8259 whose vectors start at 0 or 8. With our CR0, no exception uses these vectors. */
static bool is_spurious_irq(uint64_t vector)
{
	return vector == 7 || vector == 15;
}

void trap_dispatch(struct trap_frame *frame)
{
	struct cpu *cpu = this_cpu();

	if (frame->vector == VECTOR_NMI) {
		trap_serve_nmi(frame);
		return;
	}
	if (is_spurious_irq(frame->vector))
		return;
	/* Every interrupt is a wake-up, or something that the firmware left pending. */
	if (frame->vector >= EXCEPTION_COUNT &&
	    !(frame->vector == VECTOR_USER_EXIT && frame->cs & 3)) {
		tlb_serve();
		if (frame->vector != VECTOR_SPURIOUS)
			apic_end_of_interrupt();
		return;
	}
	struct trap trap = { *frame, read_cr2(), MM_OK };

	if (frame->vector == VECTOR_PAGE_FAULT) {
		trap.status = resolve_page_fault(cpu->space, &trap);
		if (trap.status == MM_OK)
			return;
	}
	if (!cpu->landing || frame->vector == VECTOR_MACHINE_CHECK)
		trap_fatal(&trap);
	*cpu->landing->trap = trap;
	__builtin_longjmp(cpu->landing->jump, 1);
}

bool trap_catch(void (*body)(void *context), void *context, struct trap *trap)
{
	struct trap_landing landing = { .trap = trap }, *outer = this_cpu()->landing;
	bool interrupts = interrupts_disable(), trapped = true;

	if (!__builtin_setjmp(landing.jump)) {
		this_cpu()->landing = &landing;
		interrupts_restore(interrupts);
		body(context);
		trapped = false;
	}
	this_cpu()->landing = outer;
	interrupts_restore(interrupts);
	return trapped;
}

static void run_user(void *context)
{
	const struct trap_frame *start = context;

	enter_user(start->rdi, start->rsi, start->rip,
		   (char *)&this_cpu()->tss + offsetof(struct tss, ring_stacks));
}

struct trap trap_run_user(virt_addr entry, uint64_t rdi, uint64_t rsi)
{
	struct trap trap = { .frame = { .rdi = rdi, .rsi = rsi, .rip = entry } };

	trap_catch(run_user, &trap.frame, &trap);
	return trap;
}

static void read_msr_in_place(void *context)
{
	uint64_t *value = context;

	*value = read_msr(*value);
}

bool try_read_msr(uint32_t msr, uint64_t *value)
{
	struct trap trap;

	*value = msr;
	return !trap_catch(read_msr_in_place, value, &trap);
}

static void write_msr_and_value(void *context)
{
	const uint64_t *pair = context;

	write_msr(pair[0], pair[1]);
}

bool try_write_msr(uint32_t msr, uint64_t value)
{
	struct trap trap;

	return !trap_catch(write_msr_and_value, (uint64_t[]){ msr, value }, &trap);
}

static void describe_page_fault(struct text_buffer *out, const struct trap *trap)
{
	uint64_t error = trap->frame.error;
	const char *action = error & FAULT_WRITE ? "write to" : "read of";
	const char *page = error & FAULT_PRESENT ? "a protected" : "an unmapped";

	text_printf(out, ": %s %s page at %#lx, in ring %d",
		    error & FAULT_FETCH ? "execution of" : action,
		    error & FAULT_RESERVED_BIT ? "a malformed" : page, trap->address,
		    error & FAULT_USER ? 3 : 0);
}

void trap_describe(struct text_buffer *out, const struct trap *trap)
{
	static const char *const names[EXCEPTION_COUNT] = {
		"divide error",
		"debug exception",
		"non-maskable interrupt",
		"breakpoint",
		"overflow",
		"bound exceeded",
		"invalid opcode",
		"FPU not available",
		"double fault",
		[10] = "invalid TSS",
		"segment not present",
		"stack fault",
		"general protection fault",
		"page fault",
		[16] = "x87 error",
		"alignment check",
		"machine check",
		"SIMD error",
	};
	uint64_t vector = trap->frame.vector;

	if (vector < EXCEPTION_COUNT && names[vector])
		text_printf(out, "%s", names[vector]);
	else
		text_printf(out, "exception %lu", vector);
	if (vector == VECTOR_PAGE_FAULT)
		describe_page_fault(out, trap);
	else if (vector == VECTOR_DOUBLE_FAULT &&
		 trap->address - trap->frame.rsp + PAGE_SIZE < 2 * PAGE_SIZE)
		text_printf(out, ": stack overflow at %#lx", trap->address);
	else if (trap->frame.error)
		text_printf(out, " with error code %#lx", trap->frame.error);
}
