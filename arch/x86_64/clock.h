/* Time, from the TSC alone: the PIT and the HPET may be absent or stopped. */
#pragma once

#include "arch/x86_64/cpu.h"

void clock_init(uint64_t tsc_hz);
uint64_t clock_ticks_to_ns(uint64_t ticks);

/* The time since the CPU's reset. Needs clock_init(). */
uint64_t clock_now_ns(void);

static inline uint64_t clock_now_ms(void)
{
	return clock_now_ns() / 1000000;
}

/* Returns true, and updates `last_ms`, if at least `interval_ms` have passed since `last_ms`. */
static inline bool clock_is_due(uint64_t *last_ms, uint64_t interval_ms)
{
	uint64_t now = clock_now_ms();

	if (now - *last_ms < interval_ms)
		return false;
	*last_ms = now;
	return true;
}

void clock_delay_us(uint64_t microseconds);

/*
 * Spins until the condition holds or the time is up, and returns whether it held. The condition is
 * checked once more after the deadline, so a delayed CPU reports no false timeout.
 */
#define WAIT_UNTIL(condition, milliseconds)                          \
	({                                                           \
		uint64_t wait_end = clock_now_ms() + (milliseconds); \
		bool wait_late = false, wait_met;                    \
		while (!(wait_met = (condition)) && !wait_late) {    \
			wait_late = clock_now_ms() > wait_end;       \
			cpu_pause();                                 \
		}                                                    \
		wait_met;                                            \
	})
