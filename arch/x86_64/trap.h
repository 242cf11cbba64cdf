/* Exceptions and interrupts: the IDT, catching an expected fault, and running code in ring 3. */
#pragma once

#include "lib/format.h"
#include "mm/status.h"

enum {
	VECTOR_NMI = 2,
	VECTOR_INVALID_OPCODE = 6,
	VECTOR_DOUBLE_FAULT = 8,
	VECTOR_PROTECTION = 13,
	VECTOR_PAGE_FAULT = 14,
	VECTOR_MACHINE_CHECK = 18,
	EXCEPTION_COUNT = 32,
};

/* A page fault's error code. */
#define FAULT_PRESENT BIT(0)
#define FAULT_WRITE BIT(1)
#define FAULT_USER BIT(2)
#define FAULT_RESERVED_BIT BIT(3)
#define FAULT_FETCH BIT(4)

#define TRAP_REGISTER_COUNT 15

/* As trap_entry.S leaves it on the stack. */
struct trap_frame {
	union {
		uint64_t registers[TRAP_REGISTER_COUNT];
		struct {
			uint64_t rax, rbx, rcx, rdx, rsi, rdi, rbp;
		};
	};
	uint64_t vector, error, rip, cs, rflags, rsp, ss;
};

struct trap {
	struct trap_frame frame;
	virt_addr address;     /* of the last page fault */
	enum mm_status status; /* why the page fault could not be resolved */
};

/* The boot CPU builds the IDT once, and then every CPU loads it. */
void trap_build_idt(void);
void trap_load_idt(void);

/*
 * Runs `body`. If it raises an exception, abandons it, fills `trap` and returns true.
 * An NMI or a machine check is never caught.
 */
bool trap_catch(void (*body)(void *context), void *context, struct trap *trap);

/* Runs code in ring 3 with two arguments, until it faults or raises VECTOR_USER_EXIT. */
struct trap trap_run_user(virt_addr entry, uint64_t rdi, uint64_t rsi);

/* Return false if the access faults, as it does if the CPU lacks the register. */
bool try_read_msr(uint32_t msr, uint64_t *value);
bool try_write_msr(uint32_t msr, uint64_t value);

/* Describes the trap, as in "page fault: write to a protected page at 0x..., in ring 0". */
void trap_describe(struct text_buffer *out, const struct trap *trap);

/* The kernel supplies this, for a trap that nothing caught. */
_Noreturn void trap_fatal(const struct trap *trap);

/* Resets the machine by a triple fault. */
_Noreturn void trap_reset_machine(void);
