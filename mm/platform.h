/* What a kernel supplies to mm/. docs/library.md explains each hook. */
#pragma once

#include "lib/base.h"

MM_BEGIN_DECLARATIONS

struct frame_cpu;
struct heap_cpu;

/* Reports a bug in a caller of mm/, and must not return. No lock of mm/ is held. */
__attribute__((noreturn)) void mm_panic(const char *message);

/* Called in each iteration of a wait for a lock. It must let TLB shootdowns through. */
void mm_spin_pause(void);

/* The calling CPU's allocator state. The caller stays on that CPU while mm/ uses it. */
struct frame_cpu *mm_frame_cpu(void);
struct heap_cpu *mm_heap_cpu(void);

struct mm_hooks {
	/*
	 * Between these two, nothing else that calls mm/ may run on this CPU, and the caller stays
	 * on it. Pairs nest, and leave_critical gets enter_critical's result. Set both or neither.
	 */
	unsigned (*enter_critical)(void);
	void (*leave_critical)(unsigned saved);
	/*
	 * Called when an allocation of about `wanted` bytes has failed. The allocation is retried
	 * for as long as this frees something and returns true. It runs in the caller's context,
	 * with no lock of mm/ held. An allocation that fails inside the hook calls the hook again.
	 */
	bool (*reclaim)(size_t wanted);
};

/* All are optional. Set them while no CPU is in mm/. */
extern struct mm_hooks mm_hooks;

/*
 * mm/ calls these itself. A kernel needs them only around calls that take a frame_cpu or heap_cpu.
 */
static inline unsigned mm_enter_critical(void)
{
	return mm_hooks.enter_critical ? mm_hooks.enter_critical() : 0;
}

static inline void mm_leave_critical(unsigned saved)
{
	if (mm_hooks.leave_critical)
		mm_hooks.leave_critical(saved);
}

MM_END_DECLARATIONS
