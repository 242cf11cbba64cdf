/* The NMI handler. It can interrupt any code, so it takes no lock and updates atomic counters. */
#include "arch/x86_64/trap_nmi.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/pic.h"
#include "arch/x86_64/smp.h"

#define OPCODE_HLT 0xf4

/* In kernel.lds. */
extern const uint8_t kernel_text_start[], kernel_text_end[];

static struct nmi_log pending;

/*
 * Skips the `hlt` if the NMI came between `sti` and `hlt`. Otherwise the wake-up interrupt would be
 * handled first, and the CPU would then halt forever.
 */
static void skip_halt(struct trap_frame *frame)
{
	if (frame->rflags & RFLAGS_IF && frame->rip >= (uintptr_t)kernel_text_start &&
	    frame->rip < (uintptr_t)kernel_text_end && *(const uint8_t *)frame->rip == OPCODE_HLT)
		frame->rip++;
}

void trap_serve_nmi(struct trap_frame *frame)
{
	if (smp_must_halt())
		cpu_halt_forever();
	__atomic_or_fetch(&pending.reasons, pic_nmi_reasons(), __ATOMIC_RELAXED);
	__atomic_add_fetch(&pending.count, 1, __ATOMIC_RELEASE);
	skip_halt(frame);
}

/* The NMI is rearmed here, not in the handler, so that a stuck source cannot starve the CPU. */
struct nmi_log trap_take_nmis(void)
{
	struct nmi_log taken = { __atomic_exchange_n(&pending.count, 0, __ATOMIC_ACQUIRE), 0 };

	if (taken.count) {
		taken.reasons = __atomic_exchange_n(&pending.reasons, 0, __ATOMIC_RELAXED);
		pic_arm_nmi();
	}
	return taken;
}
