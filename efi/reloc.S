/*
 * The loader relocates itself, after its checks. But firmware refuses an image with no PE
 * relocations, so here is one block whose two entries do nothing (PE format, section 6.6).
 */
	.section .reloc, "a"
	.long 4096, 12
	.short 0, 0
