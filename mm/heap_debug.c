/*
 * The debug heap, a wrapper around the ordinary one. Each of its allocations there is laid out as:
 * padding, header, red zone, the caller's bytes, red zone.
 */
#include "mm/heap_debug.h"

#include "lib/string.h"
#include "mm/heap_slab.h"
#include "mm/status.h"

#define RED_ZONE 32
#define RED_BYTE 0xbb
#define QUARANTINE_SLOTS 256
#define QUARANTINE_BYTES (4 * MIB)
#define STATE_LIVE 0x4c495645424c4f4bUL
#define STATE_FREED 0x46524545424c4f4bUL

struct header {
	struct free_object reserved_for_heap; /* heap_free() writes here, and not over `state` */
	void *raw;
	size_t size;
	uint64_t state, padding;
	uint8_t red_zone[RED_ZONE];
};

static struct {
	struct spinlock lock;
	struct header *blocks[QUARANTINE_SLOTS];
	size_t oldest, count, bytes;
} quarantine;

static uint8_t *bytes_of(struct header *header)
{
	return (uint8_t *)(header + 1);
}

static size_t matching_prefix(const uint8_t *bytes, size_t size, uint8_t expected)
{
	size_t length = 0;

	while (length < size && bytes[length] == expected)
		length++;
	return length;
}

void *heap_debug_alloc_aligned(struct heap_cpu *cpu, size_t size, size_t alignment)
{
	size_t lead = align_up(sizeof(struct header), alignment), total;

	if (!is_power_of_two(alignment) || __builtin_add_overflow(size, lead + RED_ZONE, &total))
		return NULL;
	char *raw = heap_alloc_aligned(cpu, total, alignment);

	if (!raw) {
		heap_debug_cpu_drain(cpu);
		raw = heap_alloc_aligned(cpu, total, alignment);
	}
	if (!raw)
		return NULL;
	struct header *header = (struct header *)(raw + lead) - 1;

	*header = (struct header){ .raw = raw, .size = size, .state = STATE_LIVE };
	memset(header->red_zone, RED_BYTE, RED_ZONE);
	memset(bytes_of(header) + size, RED_BYTE, RED_ZONE);
	return memset(bytes_of(header), HEAP_POISON_NEW, size);
}

void *heap_debug_alloc(struct heap_cpu *cpu, size_t size)
{
	return heap_debug_alloc_aligned(cpu, size, HEAP_MIN_ALIGNMENT);
}

void *heap_debug_calloc(struct heap_cpu *cpu, size_t count, size_t size)
{
	if (__builtin_mul_overflow(count, size, &size))
		return NULL;
	void *block = heap_debug_alloc(cpu, size);

	return block ? memset(block, 0, size) : NULL;
}

/* Returns the block's header. Panics unless the block is allocated and its red zones are intact. */
static struct header *checked_header(struct heap_cpu *cpu, void *block)
{
	size_t offset = heap_offset(cpu->heap, block);

	if (offset < sizeof(struct header) || offset >= READ_ONCE(cpu->heap->pages.top) ||
	    !is_aligned(offset, HEAP_MIN_ALIGNMENT))
		mm_bug("invalid free of %p: it is no block of the heap", block);
	struct header *header = (struct header *)block - 1;

	if (header->state == STATE_FREED)
		mm_bug("double free of %p (%zu bytes)", block, header->size);
	if (header->state != STATE_LIVE)
		mm_bug("invalid free of %p: no block starts there, or its header is lost", block);
	if (matching_prefix(header->red_zone, RED_ZONE, RED_BYTE) < RED_ZONE)
		mm_bug("heap underflow: a write before the %zu bytes at %p", header->size, block);
	size_t intact = matching_prefix(bytes_of(header) + header->size, RED_ZONE, RED_BYTE);

	if (intact < RED_ZONE)
		mm_bug("heap overflow: a write at offset %zu of the %zu bytes at %p",
		       header->size + intact, header->size, block);
	return header;
}

static size_t poisoned_prefix(struct header *header)
{
	return matching_prefix(bytes_of(header), header->size, HEAP_POISON_FREED);
}

/*
 * If the quarantine holds more than `slots` blocks or too many bytes, frees the oldest block and
 * returns true. Otherwise it adds `incoming`, unless that is NULL, and returns false.
 */
static bool evict(struct heap_cpu *cpu, size_t slots, struct header *incoming)
{
	struct header *header = NULL;

	spin_lock(&quarantine.lock);
	if (quarantine.count > slots || quarantine.bytes > QUARANTINE_BYTES) {
		header = quarantine.blocks[quarantine.oldest++ % QUARANTINE_SLOTS];
		quarantine.count--;
		quarantine.bytes -= header->size;
	} else if (incoming) {
		quarantine.blocks[(quarantine.oldest + quarantine.count++) % QUARANTINE_SLOTS] =
			incoming;
		quarantine.bytes += incoming->size;
	}
	spin_unlock(&quarantine.lock);
	if (!header)
		return false;
	if (poisoned_prefix(header) < header->size)
		mm_bug("use after free: a write at offset %zu of the %zu bytes at %p",
		       poisoned_prefix(header), header->size, (void *)bytes_of(header));
	heap_free(cpu, header->raw);
	return true;
}

void heap_debug_free(struct heap_cpu *cpu, void *block)
{
	if (!block)
		return;
	struct header *header = checked_header(cpu, block);

	header->state = STATE_FREED;
	memset(block, HEAP_POISON_FREED, header->size);
	while (evict(cpu, QUARANTINE_SLOTS - 1, header))
		;
}

/* Always moves the block, so that a stale pointer to it is caught. */
void *heap_debug_realloc(struct heap_cpu *cpu, void *block, size_t size)
{
	size_t old = block ? checked_header(cpu, block)->size : 0;
	void *moved = heap_debug_alloc(cpu, size);

	if (moved && block) {
		memcpy(moved, block, min_u64(old, size));
		heap_debug_free(cpu, block);
	}
	return moved;
}

const char *heap_debug_check(struct heap_cpu *cpu)
{
	const char *problem = NULL;

	spin_lock(&quarantine.lock);
	for (size_t i = 0; i < quarantine.count && !problem; i++) {
		struct header *header =
			quarantine.blocks[(quarantine.oldest + i) % QUARANTINE_SLOTS];

		if (poisoned_prefix(header) < header->size)
			problem = "use after free: a block in quarantine was written to";
	}
	spin_unlock(&quarantine.lock);
	return problem ? problem : heap_check(cpu);
}

void heap_debug_cpu_drain(struct heap_cpu *cpu)
{
	while (evict(cpu, 0, NULL))
		;
	heap_cpu_drain(cpu);
}
