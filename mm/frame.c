/*
 * Allocates and frees single frames, through each CPU's cache, and whole 2 MiB blocks. These are
 * the paths that take constant time; frame_run.c has those that search.
 */
#include "mm/frame_block.h"

/*
 * A freed frame is cached for reuse only if its block has at most this many free frames. Emptier
 * blocks are left to drain, so that they become whole 2 MiB frames again.
 */
#define DENSE_BLOCK_FREE 64

/* A CPU with fewer free frames gets no request for blocks: they would only move back and forth. */
#define MIN_FREE_FOR_REQUEST (2UL * FRAME_CACHE_SLOTS)

/* Slots are direct-mapped, so that a frame's slot is also its bit in a bitmap word. */
static unsigned slot_of(phys_addr frame)
{
	return frame / PAGE_SIZE % FRAME_CACHE_SLOTS;
}

static unsigned top_zone(enum frame_zone zone)
{
	return zone == FRAME_ANYWHERE ? ZONE_PREFERRED : zone;
}

static phys_addr address_of(const struct frame_block *block, unsigned word, unsigned bit)
{
	return block->number * HUGE_PAGE_SIZE + (word * 64UL + bit) * PAGE_SIZE;
}

/*
 * Sets `cpu->recent` to the span of frame `number`; returns false if the pool has no such frame.
 * Nearly every free hits the same span as the last one, and so skips the search.
 */
static bool load_recent_span(struct frame_cpu *cpu, uint64_t number)
{
	if (likely(number - cpu->recent.first < cpu->recent.count))
		return true;
	const struct frame_span *span = frame_span_of(cpu->pool, number, 1);

	if (span)
		cpu->recent = *span;
	return span;
}

/*
 * Returns the fullest block that has a free frame, or NULL. The caller holds `home`'s lock. Wholly
 * free blocks count too: a free may complete one just after frame_block_find_whole() has failed.
 */
static struct frame_block *fullest_with_room(const struct frame_cpu *home, unsigned zone)
{
	for (unsigned list = 0; list <= WHOLE_LIST; list++)
		if (home->lists[zone][list] != NO_BLOCK)
			return &home->blocks[home->lists[zone][list]];
	return NULL;
}

/* Allocates the block's lowest free frame, which must exist. The caller holds `home`'s lock. */
static phys_addr take_one(struct frame_cpu *home, struct frame_block *block)
{
	uint64_t *bits = bits_of(home, block);
	unsigned word = 0;

	while (!bits[word])
		word++;
	unsigned bit = lowest_bit(bits[word]);

	WRITE_ONCE(bits[word], bits[word] & ~BIT(bit));
	frame_block_account(block, -1);
	return address_of(block, word, bit);
}

/* Moves free frames of the block into the cache's empty slots. The caller holds `cpu`'s lock. */
static void fill_cache(struct frame_cpu *cpu, struct frame_block *block)
{
	uint64_t *bits = bits_of(cpu, block), cached = cpu->cached;
	int count = 0;

	for (unsigned word = 0; word < WORDS_PER_BLOCK && ~cached; word++) {
		uint64_t taken = bits[word] & ~cached;
		phys_addr base = address_of(block, word, 0);

		WRITE_ONCE(bits[word], bits[word] & ~taken);
		cached |= taken;
		for (; taken; taken &= taken - 1, count++)
			WRITE_ONCE(cpu->cache[lowest_bit(taken)],
				   base + lowest_bit(taken) * PAGE_SIZE);
	}
	WRITE_ONCE(cpu->cached, cached);
	WRITE_ONCE(cpu->filling, block);
	frame_block_account(block, -count);
}

static phys_addr pop_cache(struct frame_cpu *cpu)
{
	uint64_t cached = cpu->cached;
	unsigned slot = lowest_bit(cached);
	phys_addr frame = cpu->cache[slot];

	WRITE_ONCE(cpu->cached, cached & (cached - 1));
	WRITE_ONCE(cpu->cache[slot], NO_FRAME);
	return frame;
}

/*
 * Allocates from this CPU's blocks, or else steals a wholly free one; returns NO_FRAME if there is
 * none. With `refill`, it also fills the cache from the same block.
 */
static phys_addr take_own(struct frame_cpu *cpu, unsigned zone, bool refill)
{
	phys_addr frame = NO_FRAME;

	spin_lock(&cpu->lock);
	struct frame_block *block = fullest_with_room(cpu, zone);

	if (!block)
		block = frame_block_find_whole(cpu, zone);
	if (block && refill) {
		fill_cache(cpu, block);
		frame = pop_cache(cpu);
	} else if (block) {
		frame = take_one(cpu, block);
	}
	spin_unlock(&cpu->lock);
	return frame;
}

/*
 * Allocates one frame from another CPU's blocks, or returns NO_FRAME. With `request`, it uses only
 * a CPU that has frames to spare, and asks it for some blocks, so that later allocations are local.
 */
static phys_addr take_from_others(struct frame_cpu *cpu, unsigned zone, bool request)
{
	phys_addr frame = NO_FRAME;

	for (struct frame_cpu *other = READ_ACQUIRE(cpu->pool->cpus); other && !frame;
	     other = other->next) {
		if (other == cpu)
			continue;
		spin_lock(&other->lock);
		struct frame_block *block = fullest_with_room(other, zone);

		if (block && (!request || other->free >= MIN_FREE_FOR_REQUEST))
			frame = take_one(other, block);
		if (frame && request && !other->requester)
			WRITE_ONCE(other->requester, cpu);
		spin_unlock(&other->lock);
	}
	return frame;
}

/*
 * Searches high zones first, to keep low memory for the devices that need it. The zone below 16 MiB
 * is so scarce that it is used only after other CPUs' higher zones, although those cost a lock.
 */
static phys_addr search_homes(struct frame_cpu *cpu, enum frame_zone wanted)
{
	phys_addr frame = NO_FRAME;

	for (unsigned zone = top_zone(wanted); zone > FRAME_BELOW_16M && !frame; zone--)
		frame = take_own(cpu, zone, wanted == FRAME_ANYWHERE);
	for (unsigned zone = top_zone(wanted); zone > FRAME_BELOW_16M && !frame; zone--)
		frame = take_from_others(cpu, zone, true);
	for (unsigned zone = top_zone(wanted); zone > FRAME_BELOW_16M && !frame; zone--)
		frame = take_from_others(cpu, zone, false);
	if (!frame)
		frame = take_own(cpu, FRAME_BELOW_16M, wanted == FRAME_ANYWHERE);
	if (!frame)
		frame = take_from_others(cpu, FRAME_BELOW_16M, false);
	return frame;
}

static NOINLINE phys_addr alloc_uncached(struct frame_cpu *cpu, enum frame_zone wanted)
{
	phys_addr frame;
	uint32_t moves;

	/* Search again if a block has moved: it may have gone to a CPU already searched. */
	do {
		moves = READ_ACQUIRE(cpu->pool->moves);
		frame = search_homes(cpu, wanted);
	} while (!frame && moves != READ_ACQUIRE(cpu->pool->moves));
	/* The search skips the cache and the preferred range, which may hold low frames. */
	if (!frame && wanted != FRAME_ANYWHERE)
		frame = frame_alloc_run(cpu, 1, PAGE_SIZE, wanted);
	return frame;
}

phys_addr frame_alloc(struct frame_cpu *cpu, enum frame_zone zone)
{
	if (likely(zone == FRAME_ANYWHERE && cpu->cached))
		return pop_cache(cpu);
	return alloc_uncached(cpu, zone);
}

phys_addr frame_alloc_huge(struct frame_cpu *cpu, enum frame_zone zone)
{
	struct frame_block *block = NULL;

	spin_lock(&cpu->lock);
	for (int at = (int)top_zone(zone); at >= 0 && !block; at--)
		if (READ_ONCE(cpu->pool->cpus_with_whole[at]))
			block = frame_block_find_whole(cpu, at);
	if (block) {
		set_all_bits(bits_of(cpu, block), false);
		frame_block_account(block, -FRAMES_PER_BLOCK);
		WRITE_ONCE(block->list, TAKEN_WHOLE);
		if (READ_ONCE(cpu->filling) == block)
			WRITE_ONCE(cpu->filling, NULL);
	}
	spin_unlock(&cpu->lock);
	if (block)
		return address_of(block, 0, 0);
	if (zone == FRAME_ANYWHERE && !cpu->cached)
		return NO_FRAME;
	return frame_alloc_run(cpu, FRAMES_PER_BLOCK, HUGE_PAGE_SIZE, zone);
}

void frame_cpu_drain(struct frame_cpu *cpu)
{
	struct frame_block *pending = NULL;
	phys_addr freed_twice = NO_FRAME;
	int count = 0;

	spin_lock(&cpu->lock);
	while (cpu->cached) {
		phys_addr frame = pop_cache(cpu);
		uint64_t number = frame / PAGE_SIZE;

		load_recent_span(cpu, number);
		struct frame_block *block = &cpu->blocks[block_index(&cpu->recent, number)];
		uint64_t *word = &cpu->free_bits[word_index(&cpu->recent, number)];

		/* Two CPUs that free one frame at the same instant both pass their checks. */
		if (unlikely(*word & BIT(slot_of(frame)))) {
			freed_twice = frame;
			continue;
		}
		if (block != pending && pending) {
			frame_block_account(pending, count);
			count = 0;
		}
		WRITE_ONCE(*word, *word | BIT(slot_of(frame)));
		pending = block;
		count++;
	}
	if (pending)
		frame_block_account(pending, count);
	spin_unlock(&cpu->lock);
	if (freed_twice)
		mm_bug("frames: double free of %#lx", freed_twice);
}

/*
 * Whether a frame that is being freed may enter the cache: it is allocated, this CPU is its block's
 * home, and the block is nearly full or is `filling`. `cpu->recent` must contain the frame.
 */
static inline bool may_cache(const struct frame_cpu *cpu, phys_addr frame)
{
	uint64_t number = frame / PAGE_SIZE;
	const struct frame_block *block = &cpu->blocks[block_index(&cpu->recent, number)];

	/* Testing `filling` first avoids reading a cache line shared with other CPUs' blocks. */
	return (block == READ_ONCE(cpu->filling) ||
		(READ_ONCE(block->home) == cpu && READ_ONCE(block->free) <= DENSE_BLOCK_FREE &&
		 READ_ONCE(block->list) != TAKEN_WHOLE)) &&
	       !(READ_ONCE(cpu->free_bits[word_index(&cpu->recent, number)]) & BIT(number % 64));
}

static inline void push_cache(struct frame_cpu *cpu, phys_addr frame)
{
	WRITE_ONCE(cpu->cache[slot_of(frame)], frame);
	WRITE_ONCE(cpu->cached, cpu->cached | BIT(slot_of(frame)));
}

/* The slow path of frame_free(). It first answers another CPU's request for blocks, if any. */
static NOINLINE void free_uncached(struct frame_cpu *cpu, phys_addr frame)
{
	if (READ_ONCE(cpu->requester)) {
		frame_cpu_drain(cpu);
		frame_block_give_away(cpu);
	}
	if (!is_aligned(frame, PAGE_SIZE) || !load_recent_span(cpu, frame / PAGE_SIZE) ||
	    !may_cache(cpu, frame) || cpu->cache[slot_of(frame)] == frame) {
		frame_free_run(cpu, frame, 1);
		return;
	}
	/*
	 * The slot is taken, so frees outnumber allocations. Empty the cache, and expect more
	 * frames of this block.
	 */
	if (cpu->cache[slot_of(frame)]) {
		WRITE_ONCE(cpu->filling,
			   &cpu->blocks[block_index(&cpu->recent, frame / PAGE_SIZE)]);
		frame_cpu_drain(cpu);
	}
	push_cache(cpu, frame);
}

void frame_free(struct frame_cpu *cpu, phys_addr frame)
{
	if (likely(is_aligned(frame, PAGE_SIZE) &&
		   frame / PAGE_SIZE - cpu->recent.first < cpu->recent.count &&
		   !cpu->cache[slot_of(frame)] && !READ_ONCE(cpu->requester) &&
		   may_cache(cpu, frame)))
		push_cache(cpu, frame);
	else
		free_uncached(cpu, frame);
}
