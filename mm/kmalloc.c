/*
 * Runs each heap call on the calling CPU's state inside a critical section, and retries a failed
 * allocation for as long as the kernel's reclaim hook frees something.
 */
#include "mm/kmalloc.h"

#include "mm/heap_debug.h"
#include "mm/local.h"

#ifdef HEAP_DEBUG
#define HEAP_FUNCTION(name) heap_debug_##name
#else
#define HEAP_FUNCTION(name) heap_##name
#endif

/* Calls a heap function on this CPU's state, in a critical section, and yields its result. */
#define HEAP_CALL(name, ...)                                                            \
	({                                                                              \
		unsigned saved = mm_enter_critical();                                   \
		__auto_type result = HEAP_FUNCTION(name)(mm_heap_cpu(), ##__VA_ARGS__); \
                                                                                        \
		mm_leave_critical(saved);                                               \
		result;                                                                 \
	})

void *kmalloc(size_t size)
{
	void *block;

	do
		block = HEAP_CALL(alloc, size);
	while (!block && mm_local_reclaim(size));
	return block;
}

void *mm_heap_calloc(size_t size)
{
	return HEAP_CALL(calloc, 1, size);
}

void *kcalloc(size_t count, size_t size)
{
	void *block;

	if (__builtin_mul_overflow(count, size, &size))
		return NULL;
	do
		block = mm_heap_calloc(size);
	while (!block && mm_local_reclaim(size));
	return block;
}

void *kmalloc_aligned(size_t size, size_t alignment)
{
	void *block;

	do
		block = HEAP_CALL(alloc_aligned, size, alignment);
	while (!block && is_power_of_two(alignment) && mm_local_reclaim(size));
	return block;
}

void *krealloc(void *block, size_t size)
{
	void *moved;

	do
		moved = HEAP_CALL(realloc, block, size);
	while (!moved && mm_local_reclaim(size));
	return moved;
}

void kfree(void *block)
{
	unsigned saved = mm_enter_critical();

	HEAP_FUNCTION(free)(mm_heap_cpu(), block);
	mm_leave_critical(saved);
}

const char *kmalloc_check(void)
{
	return HEAP_CALL(check);
}

void kmalloc_trim(void)
{
	unsigned saved = mm_enter_critical();
	struct heap_cpu *cpu = mm_heap_cpu();

	HEAP_FUNCTION(cpu_drain)(cpu);
	heap_trim(cpu->heap);
	mm_leave_critical(saved);
}

void mm_heap_trim(void)
{
	kmalloc_trim();
}
