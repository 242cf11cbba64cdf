/* The seal, and the built-in kernel's ELF file. tools/build/seal_image.py fills in the seal. */
	.section .kernel, "a"
	.globl seal, kernel_file
	.balign 16
seal:
	.skip 64
	.quad 1f - kernel_file
	.quad 0
kernel_file:
	.incbin KERNEL_FILE
1:	.balign 8
