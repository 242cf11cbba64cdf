/* A spinlock; zero is unlocked. Holding one is a critical section in the sense of mm_hooks. */
#pragma once

#include "mm/platform.h"

/* Most kernels have their own struct spinlock, so MEMKEEL_NO_SHORT_NAMES renames this one. */
#ifdef MEMKEEL_NO_SHORT_NAMES
#define MM_SPINLOCK mm_spinlock
#else
#define MM_SPINLOCK spinlock
#endif

struct MM_SPINLOCK {
	uint32_t held;
	unsigned saved; /* the holder's result of mm_enter_critical() */
};

#ifndef MEMKEEL_NO_SHORT_NAMES
static inline void spin_lock(struct spinlock *lock)
{
	unsigned saved = mm_enter_critical();

	while (unlikely(__atomic_exchange_n(&lock->held, 1, __ATOMIC_ACQUIRE)))
		while (READ_ONCE(lock->held))
			mm_spin_pause();
	lock->saved = saved;
}

/*
 * Unlocking ends the critical section that locking began. So of several locks, release the first
 * one last, unless an outer critical section spans them all.
 */
static inline void spin_unlock(struct spinlock *lock)
{
	unsigned saved = lock->saved;

	WRITE_RELEASE(lock->held, 0);
	mm_leave_critical(saved);
}
#endif
