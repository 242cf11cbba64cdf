/*
 * Common helpers whose names may clash with other code's. lib/base.h includes this file unless
 * MEMKEEL_NO_SHORT_NAMES is defined.
 */
#pragma once

#include "lib/base.h"

#define KIB (1UL << 10)
#define MIB (1UL << 20)
#define GIB (1UL << 30)
#define TIB (1UL << 40)

#define PAGE_SHIFT 12
#define PAGE_SIZE MM_PAGE_SIZE
#define HUGE_PAGE_SIZE (2 * MIB)
#define CACHE_LINE MM_CACHE_LINE

#define BIT(n) (1UL << (n))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define PACKED __attribute__((packed))
#define NOINLINE __attribute__((noinline))
#define ALIGNED(bytes) __attribute__((aligned(bytes)))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* For a word that one CPU writes while others read it without a lock. */
#define READ_ONCE(word) __atomic_load_n(&(word), __ATOMIC_RELAXED)
#define WRITE_ONCE(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELAXED)
#define READ_ACQUIRE(word) __atomic_load_n(&(word), __ATOMIC_ACQUIRE)
#define WRITE_RELEASE(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELEASE)

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

static inline bool is_power_of_two(uint64_t value)
{
	return value && !(value & (value - 1));
}

/* Alignments are powers of two. */
static inline uint64_t align_down(uint64_t value, uint64_t alignment)
{
	return value & ~(alignment - 1);
}

static inline uint64_t align_up(uint64_t value, uint64_t alignment)
{
	return align_down(value + alignment - 1, alignment);
}

static inline bool is_aligned(uint64_t value, uint64_t alignment)
{
	return !(value & (alignment - 1));
}

/* These two return a set bit's index. The value must not be zero. */
static inline unsigned lowest_bit(uint64_t value)
{
	return __builtin_ctzl(value);
}

static inline unsigned highest_bit(uint64_t value)
{
	return 63 - __builtin_clzl(value);
}

/* Written out because the first x86-64 CPUs lack POPCNT, and a kernel may lack libgcc. */
static inline unsigned count_bits(uint64_t value)
{
	value -= value >> 1 & 0x5555555555555555;
	value = (value & 0x3333333333333333) + (value >> 2 & 0x3333333333333333);
	return ((value + (value >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}

static inline uint64_t range_size(struct phys_range range)
{
	return range.end - range.start;
}

/* The common part; it has size 0 if there is none. */
static inline struct phys_range range_intersect(struct phys_range a, struct phys_range b)
{
	phys_addr start = max_u64(a.start, b.start);

	return (struct phys_range){ start, max_u64(start, min_u64(a.end, b.end)) };
}

static inline bool ranges_overlap(struct phys_range a, struct phys_range b)
{
	return range_size(range_intersect(a, b)) > 0;
}

static inline bool range_contains(struct phys_range range, phys_addr address)
{
	return address >= range.start && address < range.end;
}
