/*
 * The frame allocator: a bit for each 4 KiB frame and a counter for each 2 MiB block, all kept
 * outside the frames themselves. docs/architecture.md describes the design.
 */
#pragma once

#include "mm/lock.h"
#include "mm/status.h"

MM_BEGIN_DECLARATIONS

#define FRAMES_PER_BLOCK 512
#define FRAME_CACHE_SLOTS 64
#define FRAME_FULLNESS_LISTS 16

/* Frame 0 is never managed, so address 0 reports failure. */
#define NO_FRAME ((phys_addr)0)

/* The limit on a frame's address. */
enum frame_zone { FRAME_BELOW_16M, FRAME_BELOW_4G, FRAME_ANYWHERE };

/* Blocks are listed by zone. The blocks in the preferred range form a fourth zone. */
#define FRAME_ZONES 4

struct frame_pool_config {
	/* Page-aligned, ascending and not adjacent. They need not outlive frame_pool_init(). */
	const struct phys_range *ranges;
	size_t range_count;
	/* FRAME_ANYWHERE first uses the 2 MiB blocks that start in this range. May be empty. */
	struct phys_range preferred;
};

struct frame_stats {
	uint64_t total, free; /* in 4 KiB frames */
	uint64_t free_huge;   /* whole 2 MiB frames among the free */
	size_t metadata_bytes;
};

/* The members of the next three structs are private. */
struct frame_span {
	uint64_t first, count; /* frame numbers */
	uint64_t block_bias;   /* frame number / FRAMES_PER_BLOCK + bias = index of its block */
};

struct frame_pool {
	struct frame_span *spans;
	struct frame_block *blocks;
	uint64_t *free_bits;
	size_t span_count, metadata_bytes;
	uint64_t total;
	struct frame_cpu *cpus;
	uint32_t cpus_with_whole[FRAME_ZONES] MM_CACHE_ALIGNED; /* CPUs with a wholly free block */
	uint32_t moves; /* counts blocks that changed their home CPU */
};

/* One for each CPU. Calls that take the same one must not overlap. */
struct frame_cpu {
	uint64_t cached;	  /* a bit for each slot in use */
	struct frame_span recent; /* the span of the last frame that was looked up */
	struct frame_block *blocks;
	struct frame_block *filling; /* the block that the cache is using up; always this CPU's */
	uint64_t *free_bits;
	struct frame_cpu *requester; /* a CPU that has run out and wants some of our blocks */
	struct frame_pool *pool;
	struct frame_cpu *next;
	phys_addr cache[FRAME_CACHE_SLOTS];

	struct MM_SPINLOCK lock MM_CACHE_ALIGNED;
	uint64_t free, whole_count;
	uint32_t lists[FRAME_ZONES][FRAME_FULLNESS_LISTS + 1]; /* the last: wholly free blocks */
};

/* The bytes of metadata that frame_pool_init() needs for this configuration. */
size_t frame_metadata_size(const struct frame_pool_config *config);

/*
 * Every frame starts out allocated: hand memory over with frame_free_run(), early or late.
 * `metadata` is aligned to a cache line. `first_cpu` is initialised too.
 */
void frame_pool_init(struct frame_pool *pool, const struct frame_pool_config *config,
		     void *metadata, struct frame_cpu *first_cpu);

/* Adds a CPU for the rest of the pool's life. */
void frame_cpu_init(struct frame_cpu *cpu, struct frame_pool *pool);

/* Empties this CPU's cache of up to 64 frames, so that other CPUs can allocate them. */
void frame_cpu_drain(struct frame_cpu *cpu);

/* These return NO_FRAME when nothing fits. The frames are not zeroed. */
phys_addr frame_alloc(struct frame_cpu *cpu, enum frame_zone zone);
phys_addr frame_alloc_huge(struct frame_cpu *cpu, enum frame_zone zone);

/*
 * Allocates contiguous frames, or returns NO_FRAME. `alignment` is in bytes, and a power of two.
 * The search takes time that grows with the size of RAM.
 */
phys_addr frame_alloc_run(struct frame_cpu *cpu, uint64_t count, uint64_t alignment,
			  enum frame_zone zone);

/* Allocates exactly these frames, or none: MM_IN_USE if one is taken or is not the pool's. */
enum mm_status frame_claim(struct frame_cpu *cpu, phys_addr start, uint64_t count);

/* Any CPU may free any part of a run. A double free, or a frame outside the pool, panics. */
void frame_free(struct frame_cpu *cpu, phys_addr frame);
void frame_free_run(struct frame_cpu *cpu, phys_addr start, uint64_t count);

/*
 * Returns the lowest run of free, uncached frames in `within`, at its full length inside `within`.
 * The range has size 0 if there is none.
 */
struct phys_range frame_find_free(const struct frame_pool *pool, struct phys_range within);

/* The counts are exact only while no other CPU allocates or frees. */
struct frame_stats frame_pool_stats(struct frame_pool *pool);

MM_END_DECLARATIONS
