/* Counts the NMIs that the hardware raises. The interrupted code continues. */
#pragma once

#include "arch/x86_64/trap.h"

struct nmi_log {
	uint64_t count;
	uint8_t reasons; /* as pic_nmi_reasons() gave them */
};

/* Returns the NMIs since the last call, and lets the chipset raise the next one. */
struct nmi_log trap_take_nmis(void);

/* The NMI handler, for trap_dispatch(). After smp_interrupt_others(), it halts the CPU instead. */
void trap_serve_nmi(struct trap_frame *frame);
