/*
 * Private to the heap: magazines. A magazine is one CPU's stack of free objects of one cache, which
 * that CPU uses without a lock. An `index` is the cache's position in `heap->caches`.
 */
#pragma once

#include "mm/heap_slab.h"

/*
 * A CPU's magazines, one for each cache. The set lies in the heap's own pages, so the list of sets
 * stays valid even if a struct heap_cpu disappears. It is a struct of arrays so that the fast paths
 * can address a field by the index without a multiplication.
 *
 * A magazine's objects are in [bottom, top), and it is full at `limit`. Only the owner writes, but
 * any CPU that holds the cache's lock may search the objects. So the owner stores `top` last, and
 * takes that lock to move objects in bulk.
 */
struct heap_magazine_set {
	void **top[HEAP_CACHES], **bottom[HEAP_CACHES], **limit[HEAP_CACHES];
	uint64_t ran_empty; /* a bit for each magazine that ran empty since it was last full */
	struct heap_magazine_set *next, **link;
	void *slots[];
};

/* The set of a CPU that has no magazines. Each is both empty and full, so nothing writes to it. */
extern struct heap_magazine_set heap_no_magazines;

static inline bool magazine_is_empty(const struct heap_magazine_set *set, size_t index)
{
	return set->top[index] == set->bottom[index];
}

static inline bool magazine_is_full(const struct heap_magazine_set *set, size_t index)
{
	return set->top[index] == set->limit[index];
}

static inline void *magazine_pop(struct heap_magazine_set *set, size_t index)
{
	void **top = set->top[index] - 1, *object = *top;

	WRITE_RELEASE(set->top[index], top);
	return clear_mark(object);
}

static inline void magazine_push(struct heap_magazine_set *set, size_t index, void *marked_object)
{
	void **top = set->top[index];

	WRITE_ONCE(*top, marked_object);
	WRITE_RELEASE(set->top[index], top + 1);
}

static inline size_t heap_class_of(const struct heap *heap, size_t size)
{
	return heap->class_by_size[(size + HEAP_MIN_ALIGNMENT - 1) / HEAP_MIN_ALIGNMENT];
}

/*
 * The fast paths of heap_alloc() and heap_free(). If they return false, nothing has changed and the
 * caller must use the full call. With heap_no_magazines they always fail, even before heap_init().
 */
static inline bool heap_try_alloc(const struct heap *heap, struct heap_magazine_set *set,
				  size_t size, void **block)
{
	if (unlikely(size > HEAP_MAX_SMALL))
		return false;
	size_t index = heap_class_of(heap, size);

	if (unlikely(magazine_is_empty(set, index)))
		return false;
	*block = magazine_pop(set, index);
	return true;
}

static inline bool heap_try_free(const struct heap *heap, struct heap_magazine_set *set,
				 void *block)
{
	const struct slab *slab = slab_of_object(heap, block);

	if (unlikely(!slab))
		return false;
	size_t index = slab->cache;
	struct free_object *object = block;
	uintptr_t mark = mark_for(heap, object);

	if (unlikely(object->mark == mark || magazine_is_full(set, index)))
		return false;
	magazine_push(set, index, object);
	object->mark = mark;
	return true;
}

/*
 * The slow paths, for an empty and for a full magazine. They also work for a CPU that has no
 * magazines. heap_refill_and_pop() returns NULL when memory runs out.
 */
void *heap_refill_and_pop(struct heap_cpu *cpu, size_t index);
void heap_spill_and_push(struct heap_cpu *cpu, size_t index, void *marked_object);

/* Searches the slab, the depot and all magazines. It is slow, and locks the heap and the cache. */
bool heap_object_is_free(struct heap *heap, const struct slab *slab, const void *object);

/* Returns what is inconsistent, or NULL. */
const char *heap_magazines_check(const struct heap_cpu *cpu);
