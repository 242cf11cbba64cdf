/* Links a user program as a flat binary at PROGRAM_START, with its entry point first. */
OUTPUT_FORMAT(binary)

SECTIONS {
	. = 0x400000;
	.text : { *(.entry) *(.text .text.* .rodata .rodata.*) }
	/DISCARD/ : { *(*) }
}
