/*
 * Private to the frame allocator: its 2 MiB blocks.
 *
 * Each block has a home: the CPU whose lock guards it, and on whose lists it is. Only the home may
 * cache the block's frames, and a cached frame counts as allocated. So another CPU may steal a
 * block only if it is wholly free. It must request any other block, which the home hands over after
 * emptying its cache. A double free can therefore show in only two places: the bitmap, and one slot
 * of the home's cache.
 *
 * Lock order: CPUs by ascending address of their struct frame_cpu.
 */
#pragma once

#include "mm/frame.h"

#define WORDS_PER_BLOCK (FRAMES_PER_BLOCK / 64)
#define NO_BLOCK UINT32_MAX
#define NO_LIST UINT8_MAX
#define TAKEN_WHOLE (NO_LIST - 1) /* allocated as one huge frame: unlisted, nothing cached */
#define WHOLE_LIST FRAME_FULLNESS_LISTS
#define ZONE_PREFERRED (FRAME_ZONES - 1)

struct frame_block {
	struct frame_cpu *home;
	uint32_t number; /* its address / 2 MiB */
	uint32_t previous, next;
	uint16_t free;
	uint8_t zone, list;
};

static inline uint64_t block_index(const struct frame_span *span, uint64_t frame_number)
{
	return frame_number / FRAMES_PER_BLOCK + span->block_bias;
}

/* The index of the bitmap word that holds a frame. */
static inline uint64_t word_index(const struct frame_span *span, uint64_t frame_number)
{
	return frame_number / 64 + span->block_bias * WORDS_PER_BLOCK;
}

static inline uint64_t *bits_of(const struct frame_cpu *cpu, const struct frame_block *block)
{
	return cpu->free_bits + (block - cpu->blocks) * WORDS_PER_BLOCK;
}

static inline void set_all_bits(uint64_t *bits, bool free)
{
#pragma GCC unroll 8
	for (unsigned word = 0; word < WORDS_PER_BLOCK; word++)
		WRITE_ONCE(bits[word], free ? UINT64_MAX : 0);
}

/* The span that holds all of these frames, or NULL. */
const struct frame_span *frame_span_of(const struct frame_pool *pool, uint64_t first,
				       uint64_t count);

/* Locks the block's home and returns it. */
struct frame_cpu *frame_block_lock(struct frame_block *block);

/*
 * Returns a wholly free block of the zone whose home is `cpu`, stealing from another CPU if need
 * be; NULL if no CPU has one. The caller holds `cpu`'s lock, which may be dropped and retaken.
 */
struct frame_block *frame_block_find_whole(struct frame_cpu *cpu, unsigned zone);

/*
 * Gives `cpu->requester` some partly free blocks. The caller holds no CPU's lock, and has
 * emptied `cpu`'s cache.
 */
void frame_block_give_away(struct frame_cpu *cpu);

/*
 * Adds `change` to the block's count of free frames, and moves the block to the matching list. The
 * caller holds the lock of the block's home.
 */
void frame_block_account(struct frame_block *block, int change);
