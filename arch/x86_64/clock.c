/* Converts TSC ticks to time, at the frequency that the loader has measured. */
#include "arch/x86_64/clock.h"

static uint64_t ticks_per_ms;

void clock_init(uint64_t tsc_hz)
{
	ticks_per_ms = max_u64(tsc_hz / 1000, 1);
}

uint64_t clock_ticks_to_ns(uint64_t ticks)
{
	return ticks / ticks_per_ms * 1000000 + ticks % ticks_per_ms * 1000000 / ticks_per_ms;
}

uint64_t clock_now_ns(void)
{
	return clock_ticks_to_ns(read_tsc());
}

void clock_delay_us(uint64_t microseconds)
{
	for (uint64_t end = clock_now_ns() + microseconds * 1000; clock_now_ns() < end;)
		cpu_pause();
}
