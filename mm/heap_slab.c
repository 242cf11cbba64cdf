#include "mm/heap_slab.h"

#include "lib/string.h"

#define NO_SLAB UINT32_MAX

/* Odd, so that a salt comes again only after 2^32 slabs. */
#define SALT_STEP 0x9e3779b9U

/* A magazine holds about this much, so that large classes do not hoard memory on every CPU. */
#define MAGAZINE_BYTES (128 * KIB)
#define MAGAZINES_PER_DEPOT 4

_Static_assert(HEAP_MAGAZINE_SLOTS *MAGAZINES_PER_DEPOT <= HEAP_DEPOT_SLOTS, "the depot's size");

void slab_cache_init(struct heap_cache *cache, const char *name, size_t object_size)
{
	spin_lock(&cache->lock);
	cache->name = name;
	cache->object_size = object_size;
	cache->magazine_size = min_u64(MAGAZINE_BYTES / object_size, HEAP_MAGAZINE_SLOTS);
	cache->partial = NO_SLAB;
	spin_unlock(&cache->lock);
}

static size_t index_of(const struct heap *heap, const struct slab *slab)
{
	return slab - slab_at(heap, 0);
}

static char *start_of(const struct heap *heap, const struct slab *slab)
{
	return heap->pages.base + index_of(heap, slab) * HEAP_SLAB_SIZE;
}

static bool is_exhausted(const struct heap_cache *cache, const struct slab *slab)
{
	return !slab->free && slab->carved + cache->object_size > HEAP_SLAB_SIZE;
}

static void list_partial(struct heap *heap, struct heap_cache *cache, struct slab *slab)
{
	slab->previous = NO_SLAB;
	slab->next = cache->partial;
	if (cache->partial != NO_SLAB)
		slab_at(heap, cache->partial)->previous = index_of(heap, slab);
	cache->partial = index_of(heap, slab);
}

static void unlist_partial(struct heap *heap, struct heap_cache *cache, const struct slab *slab)
{
	if (slab->previous == NO_SLAB)
		cache->partial = slab->next;
	else
		slab_at(heap, slab->previous)->next = slab->next;
	if (slab->next != NO_SLAB)
		slab_at(heap, slab->next)->previous = slab->previous;
}

static bool add_slab(struct heap *heap, struct heap_cache *cache)
{
	void *start = heap_pages_alloc(&heap->pages, HEAP_SLAB_SIZE / PAGE_SIZE, HEAP_SLAB_SIZE,
				       RUN_SLAB, NULL);

	if (!start)
		return false;
	struct slab *slab = slab_at(heap, heap_offset(heap, start) / HEAP_SLAB_SIZE);

	slab->reciprocal = UINT32_MAX / cache->object_size + 1;
	slab->cache = cache - heap->caches;
	slab->salt = __atomic_add_fetch(&heap->last_salt, SALT_STEP, __ATOMIC_RELAXED);
	slab->free = NULL;
	list_partial(heap, cache, slab);
	return true;
}

/* Carves no more than a page ahead, so that a little-used class touches little memory. */
static size_t carve(struct heap *heap, struct heap_cache *cache, struct slab *slab, void **objects,
		    size_t count)
{
	size_t size = cache->object_size, carved = slab->carved;

	count = min_u64(count, max_u64(PAGE_SIZE / size, 1));
	count = min_u64(count, (HEAP_SLAB_SIZE - carved) / size);
	for (size_t i = count; i-- > 0; carved += size) {
		struct free_object *object = (void *)(start_of(heap, slab) + carved);

		object->mark = free_mark(heap, slab, object);
		objects[i] = object;
	}
	WRITE_ONCE(slab->carved, carved);
	return count;
}

static size_t take_from_slabs(struct heap *heap, struct heap_cache *cache, void **objects,
			      size_t count)
{
	if (cache->partial == NO_SLAB && !add_slab(heap, cache))
		return 0;
	struct slab *slab = slab_at(heap, cache->partial);
	struct free_object *object = slab->free;
	size_t taken = 0;

	for (; object && taken < count; object = object->next)
		objects[taken++] = object;
	slab->free = object;
	if (!taken)
		taken = carve(heap, cache, slab, objects, count);
	slab->objects_out += taken;
	cache->objects_out += taken;
	if (is_exhausted(cache, slab))
		unlist_partial(heap, cache, slab);
	return taken;
}

static void return_to_slabs(struct heap *heap, struct heap_cache *cache, void *const *objects,
			    size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct free_object *object = objects[i];
		struct slab *slab = slab_at(heap, heap_offset(heap, object) / HEAP_SLAB_SIZE);

		if (is_exhausted(cache, slab))
			list_partial(heap, cache, slab);
		object->next = slab->free;
		slab->free = object;
		if (--slab->objects_out)
			continue;
		unlist_partial(heap, cache, slab);
		WRITE_ONCE(slab->carved, 0);
		heap_pages_free(&heap->pages, start_of(heap, slab), RUN_SLAB);
	}
	cache->objects_out -= count;
}

size_t slab_cache_take(struct heap *heap, struct heap_cache *cache, void **objects, size_t count)
{
	spin_lock(&cache->lock);
	if (cache->depot_count) {
		count = min_u64(count, cache->depot_count);
		cache->depot_count -= count;
		memcpy(objects, cache->depot + cache->depot_count, count * sizeof *objects);
	} else {
		count = take_from_slabs(heap, cache, objects, count);
	}
	spin_unlock(&cache->lock);
	return count;
}

void slab_cache_put(struct heap *heap, struct heap_cache *cache, void *const *objects, size_t count)
{
	spin_lock(&cache->lock);
	if (cache->depot_count + count <= (size_t)cache->magazine_size * MAGAZINES_PER_DEPOT) {
		memcpy(cache->depot + cache->depot_count, objects, count * sizeof *objects);
		cache->depot_count += count;
	} else {
		return_to_slabs(heap, cache, objects, count);
	}
	spin_unlock(&cache->lock);
}

void slab_cache_trim(struct heap *heap, struct heap_cache *cache)
{
	spin_lock(&cache->lock);
	return_to_slabs(heap, cache, cache->depot, cache->depot_count);
	cache->depot_count = 0;
	spin_unlock(&cache->lock);
}

const char *slab_check_free_object(const struct heap *heap, const struct heap_cache *cache,
				   const struct free_object *object)
{
	const struct slab *slab = slab_of_object(heap, object);

	if (!slab || &heap->caches[slab->cache] != cache)
		return "a free list leads out of its slabs: use after free, or an overflow";
	if (object->mark != free_mark(heap, slab, object))
		return "a free object was written to: use after free, or an overflow";
	return NULL;
}

static const char *check_slab(const struct heap *heap, const struct heap_cache *cache,
			      const struct slab *slab)
{
	size_t expected = slab->carved / cache->object_size - slab->objects_out, found = 0;

	for (struct free_object *object = slab->free; object && found <= expected;
	     object = object->next, found++) {
		const char *problem = slab_check_free_object(heap, cache, object);

		if (problem)
			return problem;
	}
	return found == expected ? NULL : "a slab's free list disagrees with its count";
}

const char *slab_cache_check(struct heap *heap, struct heap_cache *cache)
{
	const char *problem = NULL;

	spin_lock(&cache->lock);
	for (size_t i = 0; i < cache->depot_count && !problem; i++)
		problem = slab_check_free_object(heap, cache, cache->depot[i]);
	for (size_t i = cache->partial; cache->name && i != NO_SLAB && !problem;
	     i = slab_at(heap, i)->next)
		problem = check_slab(heap, cache, slab_at(heap, i));
	spin_unlock(&cache->lock);
	return problem;
}
