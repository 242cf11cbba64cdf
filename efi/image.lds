/*
 * Page-aligned sections, none both writable and executable, as NX_COMPAT promises. The loader's
 * checksum covers everything from .text up to the seal, which starts .kernel.
 */
ENTRY(_start)

SECTIONS {
	. = 0;
	ImageBase = .;
	. = 4096;
	.text : { loader_start = .; *(.text .text.*) }
	.rodata ALIGN(4096) : { *(.rodata .rodata.*) }
	/* Some firmware does not zero a section without contents, so .bss is part of .data. */
	.data ALIGN(4096) : {
		loader_data_start = .;
		*(.got.plt .got .data .data.* .bss .bss.* COMMON)
		loader_data_end = .;
	}
	.dynamic ALIGN(4096) : { *(.dynamic) }
	.rela ALIGN(4096) : { *(.rela.*) }
	.dynsym ALIGN(4096) : { *(.dynsym) }
	.kernel ALIGN(4096) : { *(.kernel) }
	.reloc ALIGN(4096) : { KEEP(*(.reloc)) }
	.sbat ALIGN(4096) : { KEEP(*(.sbat)) }
	.dynstr : { *(.dynstr) }
	.gnu.hash : { *(.gnu.hash) }
	/DISCARD/ : { *(.eh_frame .note.* .comment) }
}
