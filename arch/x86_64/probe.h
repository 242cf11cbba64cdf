/* Small pieces of code with which `selftest` provokes faults. */
#pragma once

#include "lib/base.h"

/*
 * Position-independent code for ring 3. It takes an address in rdi and a value in rsi, and leaves
 * its result in rax.
 */
extern const char probe_start[], probe_load[], probe_store[], probe_halt[], probe_end[];

/* Pushes until the stack's guard page stops it. */
void probe_overflow_stack(void *unused);

#define OPCODE_RETURN 0xc3
