/*
 * Claims, frees and searches for runs of contiguous frames in the bitmap. The helpers here take
 * frame numbers, not addresses.
 */
#include "mm/frame_block.h"

/* The bits of `first`'s bitmap word that lie in [first, end). */
static uint64_t word_mask(uint64_t first, uint64_t end)
{
	return UINT64_MAX >> (64 - min_u64(end - first, 64)) << first % 64;
}

static uint64_t next_word(uint64_t number)
{
	return (number | 63) + 1;
}

/* Returns the first frame in [first, end) whose bit equals `free`, or `end` if there is none. */
static uint64_t find_frame(const struct frame_pool *pool, const struct frame_span *span,
			   uint64_t first, uint64_t end, bool free)
{
	for (uint64_t at = first; at < end; at = next_word(at)) {
		uint64_t bits = READ_ONCE(pool->free_bits[word_index(span, at)]);
		uint64_t found = (free ? bits : ~bits) & word_mask(at, end);

		if (found)
			return align_down(at, 64) + lowest_bit(found);
	}
	return end;
}

/* Returns a frame of [first, end) that is in `home`'s cache, or `end` if there is none. */
static uint64_t find_cached(const struct frame_cpu *home, uint64_t first, uint64_t end)
{
	if (!READ_ONCE(home->cached))
		return end;
	for (uint64_t at = first; at < min_u64(end, first + FRAME_CACHE_SLOTS); at++) {
		uint64_t cached = READ_ONCE(home->cache[at % FRAME_CACHE_SLOTS]) / PAGE_SIZE;

		if (cached >= first && cached < end)
			return cached;
	}
	return end;
}

static void flip_bits(struct frame_cpu *cpu, const struct frame_span *span, uint64_t first,
		      uint64_t end)
{
	for (uint64_t at = first; at < end; at = next_word(at)) {
		uint64_t *word = &cpu->free_bits[word_index(span, at)];

		WRITE_ONCE(*word, *word ^ word_mask(at, end));
	}
}

/*
 * Frees or allocates all of [first, end), which lies in one block, and returns `end`. If a frame is
 * in that state already, it changes nothing and returns that frame. It takes the home's lock.
 */
static uint64_t flip_in_block(struct frame_cpu *cpu, const struct frame_span *span, uint64_t first,
			      uint64_t end, bool to_free)
{
	struct frame_block *block = &cpu->blocks[block_index(span, first)];
	struct frame_cpu *home = frame_block_lock(block);
	/* The counter avoids a bitmap search when all of a machine's RAM is freed or claimed. */
	bool none_in_way = block->free == (to_free ? 0 : FRAMES_PER_BLOCK);
	uint64_t obstacle = none_in_way ? end : find_frame(cpu->pool, span, first, end, to_free);
	int count = (int)(end - first);

	if (to_free && obstacle == end && block->list != TAKEN_WHOLE)
		obstacle = find_cached(home, first, end);
	if (obstacle == end) {
		if (count == FRAMES_PER_BLOCK)
			set_all_bits(bits_of(cpu, block), to_free);
		else
			flip_bits(cpu, span, first, end);
		frame_block_account(block, to_free ? count : -count);
	}
	spin_unlock(&home->lock);
	return obstacle;
}

static uint64_t end_in_block(uint64_t first, uint64_t end)
{
	return min_u64(end, (first | (FRAMES_PER_BLOCK - 1)) + 1);
}

void frame_free_run(struct frame_cpu *cpu, phys_addr start, uint64_t count)
{
	uint64_t first = start / PAGE_SIZE, end = first + count;
	const struct frame_span *span = frame_span_of(cpu->pool, first, count);

	if (count && (!span || !is_aligned(start, PAGE_SIZE)))
		mm_bug("frames: foreign free of %lu at %#lx", count, start);
	for (uint64_t at = first, stop; at < end; at = stop) {
		stop = end_in_block(at, end);
		uint64_t obstacle = flip_in_block(cpu, span, at, stop, true);

		if (obstacle != stop)
			mm_bug("frames: double free of %#lx", obstacle * PAGE_SIZE);
	}
}

enum mm_status frame_claim(struct frame_cpu *cpu, phys_addr start, uint64_t count)
{
	uint64_t first = start / PAGE_SIZE, end = first + count;
	const struct frame_span *span = frame_span_of(cpu->pool, first, count);

	if (!is_aligned(start, PAGE_SIZE))
		mm_bug("frames: claim at unaligned %#lx", start);
	if (!span)
		return MM_IN_USE;
	frame_cpu_drain(cpu);
	for (uint64_t at = first, stop; at < end; at = stop) {
		stop = end_in_block(at, end);
		if (flip_in_block(cpu, span, at, stop, false) != stop) {
			frame_free_run(cpu, start, at - first);
			return MM_IN_USE;
		}
	}
	return MM_OK;
}

struct phys_range frame_find_free(const struct frame_pool *pool, struct phys_range within)
{
	uint64_t lowest = within.start / PAGE_SIZE + !is_aligned(within.start, PAGE_SIZE);

	for (const struct frame_span *s = pool->spans; s < pool->spans + pool->span_count; s++) {
		uint64_t end = min_u64(s->first + s->count, within.end / PAGE_SIZE);
		uint64_t first = find_frame(pool, s, max_u64(s->first, lowest), end, true);

		if (first < end)
			return (struct phys_range){
				first * PAGE_SIZE,
				find_frame(pool, s, first, end, false) * PAGE_SIZE,
			};
	}
	return (struct phys_range){ 0 };
}

/*
 * Allocates `count` frames aligned to `step` frames, or returns NO_FRAME. The search takes no lock:
 * if another CPU is quicker, frame_claim() fails and the search goes on.
 */
static phys_addr claim_in_span(struct frame_cpu *cpu, const struct frame_span *span,
			       struct phys_range within, uint64_t count, uint64_t step)
{
	uint64_t end = min_u64(span->first + span->count, within.end / PAGE_SIZE);

	for (uint64_t at = max_u64(span->first, within.start / PAGE_SIZE);; at++) {
		at = align_up(find_frame(cpu->pool, span, at, end, true), step);
		if (at >= end || count > end - at)
			return NO_FRAME;
		uint64_t taken = find_frame(cpu->pool, span, at, at + count, false);

		if (taken < at + count)
			at = taken;
		else if (frame_claim(cpu, at * PAGE_SIZE, count) == MM_OK)
			return at * PAGE_SIZE;
	}
}

phys_addr frame_alloc_run(struct frame_cpu *cpu, uint64_t count, uint64_t alignment,
			  enum frame_zone zone)
{
	static const phys_addr bounds[] = { 0, 16 * MIB, 4 * GIB, PHYS_ADDR_MAX };
	const struct frame_pool *pool = cpu->pool;
	phys_addr start = NO_FRAME;

	if (!count || !is_power_of_two(alignment))
		mm_bug("frames: a run of %lu aligned to %#lx", count, alignment);
	frame_cpu_drain(cpu);
	for (int lowest = zone; lowest >= 0 && !start; lowest--)
		for (size_t i = 0; i < pool->span_count && !start; i++)
			start = claim_in_span(
				cpu, &pool->spans[i],
				(struct phys_range){ bounds[lowest], bounds[zone + 1] }, count,
				max_u64(alignment / PAGE_SIZE, 1));
	return start;
}
