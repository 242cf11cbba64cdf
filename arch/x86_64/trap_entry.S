/* The entry stubs for all vectors, which call trap_dispatch(), and the entry to ring 3. */
#include "arch/x86_64/registers.h"

/* A bit for each vector at which the CPU pushes an error code. */
#define HAS_ERROR_CODE 0x60227d00

	.text
	.balign TRAP_STUB_SIZE
	.globl trap_stubs
trap_stubs:
	vector = 0
	.rept 256
	.if vector >= 32
	push $0
	.elseif (HAS_ERROR_CODE >> vector) & 1 == 0
	push $0
	.endif
	push $vector
	jmp trap_common
	.balign TRAP_STUB_SIZE
	vector = vector + 1
	.endr

/* Saves only the general registers, as handlers are compiled without vector registers. */
	.type trap_common, @function
trap_common:
	.irp register, r15, r14, r13, r12, r11, r10, r9, r8, rbp, rdi, rsi, rdx, rcx, rbx, rax
	push %\register
	.endr
	cld
	mov %rsp, %rdi
	call trap_dispatch
	.irp register, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
	pop %\register
	.endr
	add $16, %rsp
	iretq
	.size trap_common, . - trap_common

/* void enter_user(uint64_t rdi, uint64_t rsi, virt_addr entry, void *ring0_stack_slot) */
	.globl enter_user
	.type enter_user, @function
enter_user:
	mov %rsp, (%rcx)
	push $SELECTOR_USER_DATA
	push $0
	push $RFLAGS_FIXED | RFLAGS_IF
	push $SELECTOR_USER_CODE
	push %rdx
	.irp register, rax, rbx, rcx, rdx, rbp, r8, r9, r10, r11, r12, r13, r14, r15
	xor %\register, %\register
	.endr
	iretq
	.size enter_user, . - enter_user
