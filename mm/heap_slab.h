/* Private to the heap: slabs, and the depot through which CPUs exchange objects in batches. */
#pragma once

#include "mm/heap.h"

/* One for each HEAP_SLAB_SIZE of the heap's range, kept where no overflow can reach it. */
struct slab {
	uint32_t carved;     /* the bytes that have ever been objects; 0 if this is no slab */
	uint32_t reciprocal; /* 2^32 / object size, rounded up */
	uint16_t cache, objects_out;
	uint32_t previous, next;
	uint32_t salt; /* new for each slab, as a released one leaves its marks behind as data */
	struct free_object *free;
};

_Static_assert(sizeof(struct slab) == HEAP_SLAB_DESCRIPTOR_SIZE, "heap_pages sizes the table");

/* Every free object has its mark, wherever it waits. That catches a double free on any CPU. */
struct free_object {
	struct free_object *next;
	uintptr_t mark;
};

static inline uintptr_t free_mark(const struct heap *heap, const struct slab *slab,
				  const void *object)
{
	return heap->mark_key ^ (uintptr_t)slab->salt << 32 ^ (uintptr_t)object;
}

static inline size_t heap_offset(const struct heap *heap, const void *address)
{
	return (uintptr_t)address - (uintptr_t)heap->pages.base;
}

static inline struct slab *slab_at(const struct heap *heap, size_t index)
{
	return (struct slab *)heap->pages.slabs.start + index;
}

/* The slab in which an object starts at this address, or NULL. Needs no lock. */
static inline struct slab *slab_of_object(const struct heap *heap, const void *address)
{
	size_t offset = heap_offset(heap, address);
	uint32_t within = offset % HEAP_SLAB_SIZE;

	if (unlikely(offset >= READ_ONCE(heap->pages.top)))
		return NULL;
	struct slab *slab = slab_at(heap, offset / HEAP_SLAB_SIZE);

	/* The product wraps to less than the reciprocal exactly for multiples of the size. */
	if (unlikely(within >= READ_ONCE(slab->carved) ||
		     within * slab->reciprocal >= slab->reciprocal))
		return NULL;
	return slab;
}

void slab_cache_init(struct heap_cache *cache, const char *name, size_t object_size);

/* Fills `objects` with up to `count` marked objects, the one to use first last. */
size_t slab_cache_take(struct heap *heap, struct heap_cache *cache, void **objects, size_t count);
void slab_cache_put(struct heap *heap, struct heap_cache *cache, void *const *objects,
		    size_t count);

/* Returns the depot's objects to their slabs. */
void slab_cache_trim(struct heap *heap, struct heap_cache *cache);

/* Returns what is inconsistent, or NULL. */
const char *slab_cache_check(struct heap *heap, struct heap_cache *cache);
const char *slab_check_free_object(const struct heap *heap, const struct heap_cache *cache,
				   const struct free_object *object);
