/* Loads each CPU's descriptor tables and control registers, and gives mm/ its per-CPU caches. */
#include "arch/x86_64/percpu.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/trap.h"
#include "lib/string.h"
#include "mm/space.h"
#include "mm/vmem.h"

#define TSS_PRESENT_AND_AVAILABLE (0x89UL << 40)

_Static_assert(offsetof(struct cpu, stack_top) == 8, "trampoline.S reads it");

/* In entry.S. */
extern char boot_stack_top[], boot_trap_stack_top[];
void load_gdt(const struct descriptor_table *gdt);

struct cpu boot_cpu;

static void set_control_registers(void)
{
	write_cr0(CR0_PE | CR0_MP | CR0_ET | CR0_NE | CR0_WP | CR0_PG);
	write_cr4(CR4_PAE | CR4_PGE | CR4_OSFXSR | CR4_OSXMMEXCPT |
		  (cpu_features.machine_check ? CR4_MCE : 0) | (cpu_features.smep ? CR4_SMEP : 0) |
		  (cpu_features.smap ? CR4_SMAP : 0) | (cpu_features.avx2 ? CR4_OSXSAVE : 0));
	if (cpu_features.avx2)
		write_xcr0(XCR0_X87_SSE_AVX);
	if (cpu_features.no_execute)
		write_msr(MSR_EFER, read_msr(MSR_EFER) | EFER_NXE);
}

static void load_segments(struct cpu *cpu)
{
	uint64_t tss = (uintptr_t)&cpu->tss;

	cpu->tss.trap_stacks[STACK_FATAL - 1] = (uintptr_t)cpu->trap_stack_top;
	cpu->tss.trap_stacks[STACK_NMI - 1] = (uintptr_t)cpu->nmi_stack + NMI_STACK_SIZE;
	cpu->tss.io_map = sizeof cpu->tss;
	memcpy(cpu->gdt, gdt_template, sizeof gdt_template);
	cpu->gdt[SELECTOR_TSS / 8] = (sizeof cpu->tss - 1) | (tss & 0xffffff) << 16 |
				     TSS_PRESENT_AND_AVAILABLE | (tss >> 24 & 0xff) << 56;
	cpu->gdt[SELECTOR_TSS / 8 + 1] = tss >> 32;
	load_gdt(&(struct descriptor_table){ sizeof cpu->gdt - 1, cpu->gdt });
	__asm__ volatile("ltr %w0" : : "r"(SELECTOR_TSS) : "memory");
	write_msr(MSR_GS_BASE, (uintptr_t)cpu);
}

void cpu_init(struct cpu *cpu)
{
	cpu->self = cpu;
	if (cpu == &boot_cpu) {
		cpu->stack_top = boot_stack_top;
		cpu->trap_stack_top = boot_trap_stack_top;
		cpu_features_detect();
		trap_build_idt();
	}
	load_segments(cpu);
	trap_load_idt();
	set_control_registers();
}

void cpu_switch_space(struct space *space)
{
	this_cpu()->space = space;
	write_cr3(space ? space->table.root : vmem_table()->root);
}

struct frame_cpu *mm_frame_cpu(void)
{
	return &this_cpu()->frames;
}

struct heap_cpu *mm_heap_cpu(void)
{
	return &this_cpu()->heap;
}
