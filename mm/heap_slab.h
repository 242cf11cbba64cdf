/* Private to the heap: slabs, and the depot through which CPUs exchange objects in batches. */
#pragma once

#include "mm/heap.h"

/* One for each HEAP_SLAB_SIZE of the heap's range, kept where no overflow can reach it. */
struct slab {
	uint32_t reciprocal; /* the least integer above 2^32 / object size */
	uint32_t bound;	     /* carved * object size * reciprocal, wrapped; 0 if this is no slab */
	uint16_t cache;
	uint16_t carved; /* objects ever taken out; the rest have never been used */
	uint16_t objects_out, objects_free; /* carved = out + free; the free are in the bitmap */
	uint32_t previous, next;
	uint64_t filled_words; /* a bit for each word of the bitmap that is not zero */
};

_Static_assert(sizeof(struct slab) == HEAP_SLAB_DESCRIPTOR_SIZE, "heap_pages sizes the table");

/*
 * Every free object carries a mark, whether it is in a slab, a depot or a magazine. So an
 * object without the mark is allocated. One with it may be allocated too, as a program can
 * store any value.
 */
struct free_object {
	uintptr_t untouched, mark;
};

static inline uintptr_t mark_for(const struct heap *heap, const void *object)
{
	return heap->mark_key ^ (uintptr_t)object;
}

static inline bool is_marked(const struct heap *heap, const struct free_object *object)
{
	return object->mark == mark_for(heap, object);
}

static inline void *set_mark(const struct heap *heap, struct free_object *object)
{
	object->mark = mark_for(heap, object);
	return object;
}

static inline void *clear_mark(struct free_object *object)
{
	object->mark = 0;
	return object;
}

static inline size_t heap_offset(const struct heap *heap, const void *address)
{
	return (uintptr_t)address - (uintptr_t)heap->pages.base;
}

static inline struct slab *slab_at(const struct heap *heap, size_t index)
{
	return (struct slab *)heap->pages.tables[HEAP_TABLE_SLABS].start + index;
}

/* The slab in which an object starts at this address, or NULL. Needs no lock. */
static inline struct slab *slab_of_object(const struct heap *heap, const void *address)
{
	size_t offset = heap_offset(heap, address);
	uint32_t within = (uintptr_t)address % HEAP_SLAB_SIZE;

	if (unlikely(offset >= READ_ONCE(heap->pages.top)))
		return NULL;
	struct slab *slab = slab_at(heap, offset / HEAP_SLAB_SIZE);

	/*
	 * One multiplication tests both that an object starts here and that it has been carved.
	 * Modulo 2^32, object size * reciprocal is some e from 1 to the size. So the product below
	 * is n * e at the start of object n. Anywhere else it is at least the reciprocal, which
	 * exceeds any bound.
	 */
	if (unlikely(within * slab->reciprocal >= READ_ONCE(slab->bound)))
		return NULL;
	return slab;
}

void slab_cache_init(struct heap_cache *cache, const char *name, size_t object_size);

/*
 * The caller of these three holds the cache's lock.
 *
 * slab_cache_take() writes up to `count` marked objects to `objects`, with the best one to use at
 * the end. It returns how many, or 0 if memory runs out. slab_cache_put() returns marked objects to
 * the depot or, if they do not fit, to their slabs. slab_cache_holds() tells whether the object is
 * free in the depot or in its slab.
 */
size_t slab_cache_take(struct heap *heap, struct heap_cache *cache, void **objects, size_t count);
void slab_cache_put(struct heap *heap, struct heap_cache *cache, void *const *objects,
		    size_t count);
bool slab_cache_holds(const struct heap *heap, const struct heap_cache *cache, const void *object);

_Noreturn void slab_report_double_free(const struct heap_cache *cache, const void *object);

/* Returns the depot's objects to their slabs. It takes the cache's lock. */
void slab_cache_trim(struct heap *heap, struct heap_cache *cache);

/* Returns what is inconsistent, or NULL. */
const char *slab_cache_check(struct heap *heap, struct heap_cache *cache);
const char *slab_check_free_object(const struct heap *heap, const struct heap_cache *cache,
				   const struct free_object *object);
