/*
 * Takes a CPU from its start-up IPI to smp_cpu_main(), or parks it. The code from trampoline_start
 * to trampoline_end is copied below 1 MiB.
 */
#include "arch/x86_64/registers.h"

#define AT(label) (label - trampoline_start)
#define CPU_STACK_TOP 8
#define PARKED_IDT_SIZE (32 * 16)
#define PARKED_STACK_SIZE 256

/* struct smp_parking */
#define PARKING_ROOT 0
#define PARKING_CR4 8
#define PARKING_ARRIVALS 16
#define PARKING_MACHINE_CHECKS 24

	.section .rodata
	.balign 8
	.globl trampoline_start, trampoline_end
	.code16
trampoline_start:
	cli
	cld
	mov %cs, %ax
	mov %ax, %ds
	lgdtl AT(gdt_limit)
	mov $CR4_PAE, %eax
	mov %eax, %cr4
	mov AT(root), %eax
	mov %eax, %cr3
	mov $MSR_EFER, %ecx
	mov AT(efer), %eax
	xor %edx, %edx
	wrmsr
	mov $CR0_PE | CR0_ET | CR0_PG, %eax
	mov %eax, %cr0
	ljmpl *AT(long_mode_entry)

	.code64
long_mode:
	movabs $cpu_entry, %rax
	jmp *%rax

	.balign 8
gdt:	.quad 0, 0x00af9b000000ffff

/* struct trampoline_data. smp.c adds the page's address to the two offsets. */
root:	.long 0
efer:	.long 0
	.word 0
gdt_limit:
	.word 15
	.long AT(gdt)
long_mode_entry:
	.long AT(long_mode)
	.long 8
trampoline_end:

	.text
	.type cpu_entry, @function
cpu_entry:
	xor %edi, %edi
	xchg %rdi, smp_starting_cpu(%rip)
	test %rdi, %rdi
	jz cpu_park
	mov CPU_STACK_TOP(%rdi), %rsp
	xor %ebp, %ebp
	call smp_cpu_main
	.size cpu_entry, . - cpu_entry

/*
 * An unused CPU halts here. If it were left waiting after INIT, CR4.MCE would be clear, and a
 * broadcast machine check would shut the machine down. No handler returns, so all parked CPUs can
 * share one stack, which is never read.
 */
	.globl cpu_parked, cpu_parked_machine_check
	.type cpu_park, @function
cpu_park:
	mov $parked_stack_top, %rsp
	lgdt parked_gdt_pointer(%rip)
	lidt parked_idt_pointer(%rip)
	mov smp_parking + PARKING_ROOT(%rip), %rax
	mov %rax, %cr3
	mov smp_parking + PARKING_CR4(%rip), %rax
	mov %rax, %cr4
	lock incq smp_parking + PARKING_ARRIVALS(%rip)
	jmp cpu_parked
cpu_parked_machine_check:
	lock incq smp_parking + PARKING_MACHINE_CHECKS(%rip)
	mov $MSR_MCG_STATUS, %ecx
	xor %eax, %eax
	xor %edx, %edx
	wrmsr
cpu_parked:
	mov $parked_stack_top, %rsp
1:	hlt
	jmp 1b
	.size cpu_park, . - cpu_park

	.section .rodata
parked_gdt_pointer:
	.word SELECTOR_TSS - 1
	.quad gdt_template
parked_idt_pointer:
	.word PARKED_IDT_SIZE - 1
	.quad parked_idt

	.bss
	.balign 16
	.skip PARKED_STACK_SIZE
parked_stack_top:
