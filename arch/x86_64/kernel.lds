/* Links the kernel in the top 2 GiB. Each boot stack is a segment with a guard page below it. */
ENTRY(kernel_entry)

PHDRS {
	text PT_LOAD FLAGS(5);
	constants PT_LOAD FLAGS(4);
	data PT_LOAD FLAGS(6);
	stack PT_LOAD FLAGS(6);
	trap_stack PT_LOAD FLAGS(6);
}

SECTIONS {
	. = 0xffffffff80000000;
	.text : { kernel_text_start = .; *(.text .text.*) kernel_text_end = .; } :text
	.rodata ALIGN(4096) : { *(.rodata .rodata.*) } :constants
	.data ALIGN(4096) : { *(.data .data.*) } :data
	.bss : { *(.bss .bss.* COMMON) } :data
	.stack ALIGN(4096) + 4096 : { *(.stack) } :stack
	.trap_stack ALIGN(4096) + 4096 : { *(.trap_stack) } :trap_stack
	/DISCARD/ : { *(.eh_frame .note.* .comment) }
}
