/* The last instructions before a guest kernel's entry. They run from a copy in its memory. */
#pragma once

#include "arch/x86_64/percpu.h"

#define GUEST_GDT_ENTRIES 7

/*
 * One per CPU. It has the same address in Memkeel's page tables and in the guest's. guest_entry.S
 * depends on the layout.
 */
struct guest_start {
	uint64_t root, cr4, efer, stack_top;
	uint64_t entry;	   /* 0: wait until the word at `argument` + 16 gives one */
	uint64_t argument; /* for rdi */
	uint64_t has_arrived;
	uint64_t gdt[GUEST_GDT_ENTRIES + 2];
};

/* Call a copy of this as void (struct guest_start *), with interrupts off. It never returns. */
extern const char guest_entry_start[], guest_entry_end[];
