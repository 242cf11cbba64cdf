/* The code that `selftest` runs to provoke faults: ring 3 accesses, and an endless recursion. */
#include "arch/x86_64/registers.h"

	.section .rodata
	.globl probe_start, probe_load, probe_store, probe_halt, probe_end
probe_start:
probe_store:
	mov %rsi, (%rdi)
probe_load:
	mov (%rdi), %rax
	int $VECTOR_USER_EXIT
probe_halt:
	hlt
probe_end:

	.text
	.globl probe_overflow_stack
	.type probe_overflow_stack, @function
probe_overflow_stack:
	call probe_overflow_stack
	.size probe_overflow_stack, . - probe_overflow_stack
