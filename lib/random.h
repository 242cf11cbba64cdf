/* SplitMix64: fast, seekable, and good enough for test data. Not for secrets. */
#pragma once

#include "lib/base.h"

#define RANDOM_STEP 0x9e3779b97f4a7c15UL

/* A bijection that scatters nearby inputs. */
static inline uint64_t random_mix(uint64_t value)
{
	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
	value = (value ^ value >> 27) * 0x94d049bb133111eb;
	return value ^ value >> 31;
}

static inline uint64_t random_next(uint64_t *state)
{
	return random_mix(*state += RANDOM_STEP);
}

/* Returns a number in [0, limit). */
static inline uint64_t random_below(uint64_t *state, uint64_t limit)
{
	return (unsigned __int128)random_next(state) * limit >> 64;
}
