/* Per-CPU data. The GS base points to the CPU's struct cpu, even while ring 3 runs. */
#pragma once

#include "arch/x86_64/apic.h"
#include "arch/x86_64/registers.h"
#include "mm/frame.h"
#include "mm/heap.h"

#define NMI_STACK_SIZE 1024

/* Slots of the interrupt stack table. The NMI handler returns, so it needs a stack of its own. */
enum trap_stack { STACK_CURRENT, STACK_FATAL, STACK_NMI };

struct tss {
	uint32_t reserved;
	uint64_t ring_stacks[3], reserved2, trap_stacks[7], reserved3;
	uint16_t reserved4, io_map;
} PACKED;

struct descriptor_table {
	uint16_t limit;
	const void *base;
} PACKED;

struct cpu {
	struct cpu *self;
	char *stack_top; /* trampoline.S knows this offset */
	char *trap_stack_top;
	unsigned index; /* 0 is the boot CPU */
	uint32_t apic_id, acpi_id;
	bool online, call_pending, in_call, flush_pending;

	/* As the firmware left this CPU. */
	uint64_t firmware_pat;
	struct apic_state firmware_apic;
	bool mtrrs_differed;

	/* The innermost running trap_catch(), or NULL. */
	struct trap_landing *landing;
	struct space *space; /* NULL: the kernel's tables */
	uint64_t gdt[GDT_ENTRIES];
	struct tss tss;
	struct frame_cpu frames;
	struct heap_cpu heap;
	char nmi_stack[NMI_STACK_SIZE] ALIGNED(16);
};

extern struct cpu boot_cpu;

static inline struct cpu *this_cpu(void)
{
	struct cpu *cpu;

	__asm__("mov %%gs:0, %0" : "=r"(cpu));
	return cpu;
}

/* Sets up the calling CPU: control registers, GDT, TSS, IDT and GS. Interrupts stay off. */
void cpu_init(struct cpu *cpu);

/* Loads the space's page tables on the calling CPU. NULL switches back to the kernel's tables. */
void cpu_switch_space(struct space *space);

/* The GDT entries that are the same on every CPU: all but the TSS. */
extern const uint64_t gdt_template[SELECTOR_TSS / 8];
