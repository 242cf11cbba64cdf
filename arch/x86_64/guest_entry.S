/* Sets up the machine state that the Limine protocol specifies, and jumps to the guest kernel. */
#include "arch/x86_64/registers.h"

/* struct guest_start */
#define ROOT 0
#define CR4 8
#define EFER 16
#define STACK_TOP 24
#define ENTRY 32
#define ARGUMENT 40
#define HAS_ARRIVED 48
#define GDT 56

#define GDT_SIZE (7 * 8)
#define EMPTY_TSS 0x890000000000
#define GOTO_ADDRESS 16

	.section .rodata
	.globl guest_entry_start, guest_entry_end
guest_entry_start:
	mov STACK_TOP(%rdi), %rsp
	push $0
	push $0
	lidt (%rsp)
	mov CR4(%rdi), %rax
	mov %rax, %cr4
	mov ROOT(%rdi), %rax
	mov %rax, %cr3
	mov $CR0_PE | CR0_ET | CR0_WP | CR0_PG, %eax
	mov %rax, %cr0
	mov $MSR_EFER, %ecx
	mov EFER(%rdi), %eax
	xor %edx, %edx
	wrmsr

	/*
	 * TR cannot be cleared. So load it from an empty TSS entry, then shrink the GDT
	 * to drop that.
	 */
	movabs $EMPTY_TSS, %rax
	mov %rax, GDT + GDT_SIZE(%rdi)
	lea GDT(%rdi), %rax
	mov %rax, 2(%rsp)
	movw $GDT_SIZE + 15, (%rsp)
	lgdt (%rsp)
	mov $GDT_SIZE, %eax
	ltr %ax
	movw $GDT_SIZE - 1, (%rsp)
	lgdt (%rsp)

	/* CS is right already. */
	mov $SELECTOR_DATA, %eax
	.irp segment, ds, es, ss, fs, gs
	mov %eax, %\segment
	.endr
	xor %eax, %eax
	.irp msr, MSR_FS_BASE, MSR_GS_BASE
	mov $\msr, %ecx
	wrmsr
	.endr

	mov STACK_TOP(%rdi), %rsp
	mov ENTRY(%rdi), %rax
	mov %rdi, %rbx
	mov ARGUMENT(%rbx), %rdi
	movq $1, HAS_ARRIVED(%rbx)
1:	test %rax, %rax
	jnz 2f
	pause
	mov GOTO_ADDRESS(%rdi), %rax
	jmp 1b

2:	push $0
	push %rax
	.irp register, rax, rbx, rcx, rdx, rsi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
	xor %\register, %\register
	.endr
	push $RFLAGS_FIXED
	popfq
	ret
guest_entry_end:
