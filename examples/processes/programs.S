/* Embeds the two user programs, which the kernel maps as if they were files. */
	.section .rodata
	.irp name, family, churn
	.globl \name\()_start, \name\()_end
\name\()_start:
	.incbin "\name\().bin"
\name\()_end:
	.endr

	.section .note.GNU-stack, "", @progbits
