/* is_same_cell() is in assembly, as the word that it flips may alias the stack or the code. */
#define SAME_CELL_SHIFT 10

	.text
	.globl is_same_cell
	.type is_same_cell, @function
is_same_cell:
	clflush (%rdi)
	clflush (%rsi)
	mfence
	mov (%rsi), %rcx
	cmp (%rdi), %rcx
	je 1f
	xor %eax, %eax
	ret

	/*
	 * The rest fits in one cache line and avoids its first word, so the flip cannot
	 * hit this code.
	 */
	.balign 64
	.skip 8
1:	mov %rcx, %rdx
	btc $SAME_CELL_SHIFT, %rdx
	/* Some CPUs keep a streaming store in the cache if the line is there, as it is here. */
	movnti %rdx, (%rsi)
	mfence
	clflush (%rsi)
	clflush (%rdi)
	mfence
	cmp (%rdi), %rdx
	sete %al
	movnti %rcx, (%rsi)
	mfence
	clflush (%rsi)
	clflush (%rdi)
	mfence
	ret
	.if . - 1b > 56
	.error "the probe has outgrown its cache line"
	.endif
	.size is_same_cell, . - is_same_cell
