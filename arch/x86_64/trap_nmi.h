/* The NMIs that the hardware has raised. They are counted, and the interrupted code goes on. */
#pragma once

#include "arch/x86_64/trap.h"

struct nmi_log {
	uint64_t count;
	uint8_t reasons; /* as pic_nmi_reasons() gave them */
};

/* Returns those since the last call, and lets the chipset raise the next. */
struct nmi_log trap_take_nmis(void);

/* For trap_dispatch(). Does not return from the NMI of smp_interrupt_others(). */
void trap_serve_nmi(struct trap_frame *frame);
