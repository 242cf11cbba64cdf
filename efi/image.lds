/* Page-aligned sections, none both writable and executable, as NX_COMPAT promises. */
ENTRY(_start)

SECTIONS {
	. = 0;
	ImageBase = .;
	. = 4096;
	.text : { *(.text .text.*) }
	.reloc ALIGN(4096) : { KEEP(*(.reloc)) }
	.rodata ALIGN(4096) : { *(.rodata .rodata.*) }
	/* Some firmware does not zero a section without contents, so .bss is part of .data. */
	.data ALIGN(4096) : { *(.got.plt .got .data .data.* .bss .bss.* COMMON) }
	.dynamic ALIGN(4096) : { *(.dynamic) }
	.rela ALIGN(4096) : { *(.rela.*) }
	.dynsym ALIGN(4096) : { *(.dynsym) }
	.sbat ALIGN(4096) : { KEEP(*(.sbat)) }
	.dynstr : { *(.dynstr) }
	.gnu.hash : { *(.gnu.hash) }
	/DISCARD/ : { *(.eh_frame .note.* .comment) }
}
