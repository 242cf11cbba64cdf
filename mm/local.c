/*
 * Connects mm/ to whichever kmalloc() the kernel links, and frees memory between the attempts of a
 * call that has run out.
 */
#include "mm/local.h"

#include "lib/string.h"
#include "mm/kmalloc.h"

__attribute__((weak)) void *mm_heap_calloc(size_t size)
{
	void *block = kmalloc(size);

	return block ? memset(block, 0, size) : NULL;
}

__attribute__((weak)) void mm_heap_trim(void)
{
}

void *mm_local_alloc(size_t size)
{
	return mm_heap_calloc(size);
}

void mm_local_trim(void)
{
	mm_heap_trim();
}

/* The heap is trimmed after the hook, so that the blocks which it freed become free frames. */
bool mm_local_reclaim(size_t wanted)
{
	if (!mm_hooks.reclaim)
		return false;
	bool freed = mm_hooks.reclaim(wanted);

	mm_heap_trim();
	return freed;
}

bool mm_local_make_room(size_t wanted, unsigned *tries)
{
	mm_heap_trim();
	return !(*tries)++ || mm_local_reclaim(wanted);
}
