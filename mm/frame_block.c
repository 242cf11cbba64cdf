/*
 * Lays out the frame pool's metadata, keeps each CPU's blocks on lists by zone and fullness, and
 * moves blocks between CPUs.
 */
#include "mm/frame_block.h"

#include "lib/string.h"

/* Adjacent blocks share cache lines of metadata, so a CPU steals up to this many at once. */
#define BLOCKS_PER_STEAL 32

/*
 * A request moves few blocks: the old home needs the new home's lock for each later free in them.
 */
#define BLOCKS_PER_REQUEST 4

static uint64_t count_blocks(const struct frame_pool_config *config)
{
	uint64_t count = 0, covered = 0;

	for (size_t i = 0; i < config->range_count; i++) {
		uint64_t first = config->ranges[i].start / HUGE_PAGE_SIZE;
		uint64_t end = align_up(config->ranges[i].end, HUGE_PAGE_SIZE) / HUGE_PAGE_SIZE;

		count += end - max_u64(first, covered);
		covered = end;
	}
	return count;
}

size_t frame_metadata_size(const struct frame_pool_config *config)
{
	return count_blocks(config) * (FRAMES_PER_BLOCK / 8 + sizeof(struct frame_block)) +
	       config->range_count * sizeof(struct frame_span);
}

static unsigned zone_of(const struct frame_pool_config *config, phys_addr address)
{
	if (range_contains(config->preferred, address))
		return ZONE_PREFERRED;
	if (address < 16 * MIB)
		return FRAME_BELOW_16M;
	return address < 4 * GIB ? FRAME_BELOW_4G : FRAME_ANYWHERE;
}

static void check_ranges(const struct frame_pool_config *config)
{
	phys_addr previous_end = 0;

	for (size_t i = 0; i < config->range_count; i++) {
		struct phys_range range = config->ranges[i];

		if (range.start <= previous_end || range.end <= range.start ||
		    !is_aligned(range.start | range.end, PAGE_SIZE))
			mm_bug("frames: range %#lx-%#lx is empty, unaligned, out of order or at 0",
			       range.start, range.end);
		previous_end = range.end;
	}
}

/* Spans that share a block share its metadata; the gaps between blocks cost nothing. */
static void lay_out_blocks(struct frame_pool *pool, const struct frame_pool_config *config)
{
	uint64_t count = 0, covered = 0;

	for (size_t i = 0; i < config->range_count; i++) {
		struct phys_range range = config->ranges[i];
		uint64_t number = max_u64(range.start / HUGE_PAGE_SIZE, covered);

		pool->spans[i] =
			(struct frame_span){ range.start / PAGE_SIZE, range_size(range) / PAGE_SIZE,
					     count - number };
		pool->total += pool->spans[i].count;
		for (; number * HUGE_PAGE_SIZE < range.end; number++)
			pool->blocks[count++] = (struct frame_block){
				.home = pool->cpus,
				.number = number,
				.zone = zone_of(config, number * HUGE_PAGE_SIZE),
				.list = NO_LIST,
			};
		covered = number;
	}
}

void frame_pool_init(struct frame_pool *pool, const struct frame_pool_config *config,
		     void *metadata, struct frame_cpu *first_cpu)
{
	check_ranges(config);
	uint64_t block_count = count_blocks(config);

	*pool = (struct frame_pool){
		.free_bits = metadata,
		.span_count = config->range_count,
		.metadata_bytes = frame_metadata_size(config),
	};
	pool->blocks = (struct frame_block *)(pool->free_bits + block_count * WORDS_PER_BLOCK);
	pool->spans = (struct frame_span *)(pool->blocks + block_count);
	memset(pool->free_bits, 0, block_count * FRAMES_PER_BLOCK / 8);
	frame_cpu_init(first_cpu, pool);
	lay_out_blocks(pool, config);
}

void frame_cpu_init(struct frame_cpu *cpu, struct frame_pool *pool)
{
	*cpu = (struct frame_cpu){
		.pool = pool,
		.blocks = pool->blocks,
		.free_bits = pool->free_bits,
	};
	memset(cpu->lists, 0xff, sizeof cpu->lists);
	while (!__atomic_compare_exchange_n(&pool->cpus, &cpu->next, cpu, false, __ATOMIC_ACQ_REL,
					    __ATOMIC_ACQUIRE))
		;
}

const struct frame_span *frame_span_of(const struct frame_pool *pool, uint64_t first,
				       uint64_t count)
{
	for (size_t low = 0, high = pool->span_count; low < high;) {
		size_t middle = (low + high) / 2;
		const struct frame_span *span = &pool->spans[middle];

		if (first < span->first)
			high = middle;
		else if (first - span->first >= span->count)
			low = middle + 1;
		else
			return count <= span->first + span->count - first ? span : NULL;
	}
	return NULL;
}

/*
 * Puts the block at the head of a list. The caller holds `home`'s lock. Heads are stored with
 * WRITE_ONCE(), because other CPUs read them without the lock.
 */
static void enlist(struct frame_cpu *home, struct frame_block *block, unsigned list)
{
	WRITE_ONCE(block->list, list);
	if (list == NO_LIST)
		return;
	uint32_t *head = &home->lists[block->zone][list], index = block - home->blocks;

	block->previous = NO_BLOCK;
	block->next = *head;
	if (*head != NO_BLOCK)
		home->blocks[*head].previous = index;
	else if (list == WHOLE_LIST)
		__atomic_add_fetch(&home->pool->cpus_with_whole[block->zone], 1, __ATOMIC_RELAXED);
	WRITE_ONCE(*head, index);
	home->whole_count += list == WHOLE_LIST;
}

static void unlist(struct frame_cpu *home, const struct frame_block *block)
{
	if (block->list >= TAKEN_WHOLE)
		return;
	uint32_t *head = &home->lists[block->zone][block->list];

	if (block->previous == NO_BLOCK)
		WRITE_ONCE(*head, block->next);
	else
		home->blocks[block->previous].next = block->next;
	if (block->next != NO_BLOCK)
		home->blocks[block->next].previous = block->previous;
	if (block->list == WHOLE_LIST && *head == NO_BLOCK)
		__atomic_sub_fetch(&home->pool->cpus_with_whole[block->zone], 1, __ATOMIC_RELAXED);
	home->whole_count -= block->list == WHOLE_LIST;
}

/* Moves the first block of one of `from`'s lists to `to`. The caller holds both CPUs' locks. */
static void move_first(struct frame_cpu *to, struct frame_cpu *from, unsigned zone, unsigned list)
{
	struct frame_block *block = &from->blocks[from->lists[zone][list]];

	__atomic_add_fetch(&to->pool->moves, 1, __ATOMIC_RELAXED);
	unlist(from, block);
	from->free -= block->free;
	if (READ_ONCE(from->filling) == block)
		WRITE_ONCE(from->filling, NULL);
	WRITE_RELEASE(block->home, to);
	to->free += block->free;
	enlist(to, block, list);
}

/* Moves about half of `from`'s wholly free blocks. The caller holds both CPUs' locks. */
static void move_whole_blocks(struct frame_cpu *to, struct frame_cpu *from, unsigned zone)
{
	uint32_t *cpus_with_whole = &to->pool->cpus_with_whole[zone];

	/* Keep the count above zero during the move, or a third CPU could give up its search. */
	__atomic_add_fetch(cpus_with_whole, 1, __ATOMIC_RELAXED);
	for (uint64_t count = min_u64(from->whole_count / 2 + 1, BLOCKS_PER_STEAL);
	     count && from->lists[zone][WHOLE_LIST] != NO_BLOCK; count--)
		move_first(to, from, zone, WHOLE_LIST);
	__atomic_sub_fetch(cpus_with_whole, 1, __ATOMIC_RELAXED);
}

/*
 * Locks `other` while the caller holds `held`'s lock, which may be dropped and retaken to keep the
 * lock order. The caller must unlock `other` first.
 */
static void lock_second_cpu(struct frame_cpu *held, struct frame_cpu *other)
{
	if (held < other) {
		spin_lock(&other->lock);
		return;
	}
	spin_unlock(&held->lock);
	spin_lock(&other->lock);
	spin_lock(&held->lock);

	/* The lock that is released last must be the one to end the critical section. */
	unsigned outer = other->lock.saved;

	other->lock.saved = held->lock.saved;
	held->lock.saved = outer;
}

static void steal(struct frame_cpu *cpu, struct frame_cpu *other, unsigned zone)
{
	lock_second_cpu(cpu, other);
	move_whole_blocks(cpu, other, zone);
	spin_unlock(&other->lock);
}

/*
 * Gives away the emptiest blocks, until half of the free frames are gone or the limit is
 * reached. A home reuses the frames that it frees itself, so its emptiest blocks are those that
 * other CPUs use.
 */
void frame_block_give_away(struct frame_cpu *cpu)
{
	spin_lock(&cpu->lock);
	struct frame_cpu *requester = cpu->requester;
	unsigned moved = 0;

	lock_second_cpu(cpu, requester);
	uint64_t kept = cpu->free / 2;

	for (unsigned zone = ZONE_PREFERRED; zone > FRAME_BELOW_16M; zone--)
		for (unsigned list = WHOLE_LIST; list-- > 0;)
			for (; cpu->lists[zone][list] != NO_BLOCK && cpu->free > kept &&
			       moved < BLOCKS_PER_REQUEST;
			     moved++)
				move_first(requester, cpu, zone, list);
	WRITE_ONCE(cpu->requester, NULL);
	spin_unlock(&requester->lock);
	spin_unlock(&cpu->lock);
}

struct frame_block *frame_block_find_whole(struct frame_cpu *cpu, unsigned zone)
{
	for (struct frame_cpu *other = cpu; cpu->lists[zone][WHOLE_LIST] == NO_BLOCK;) {
		if (!READ_ONCE(cpu->pool->cpus_with_whole[zone]))
			return NULL;
		other = other->next ? other->next : READ_ACQUIRE(cpu->pool->cpus);
		if (other == cpu)
			mm_spin_pause();
		else if (READ_ONCE(other->lists[zone][WHOLE_LIST]) != NO_BLOCK)
			steal(cpu, other, zone);
	}
	return &cpu->blocks[cpu->lists[zone][WHOLE_LIST]];
}

struct frame_cpu *frame_block_lock(struct frame_block *block)
{
	for (;;) {
		struct frame_cpu *home = READ_ACQUIRE(block->home);

		spin_lock(&home->lock);
		if (READ_ACQUIRE(block->home) == home)
			return home;
		spin_unlock(&home->lock);
	}
}

void frame_block_account(struct frame_block *block, int change)
{
	struct frame_cpu *home = block->home;
	unsigned free = block->free + change;
	unsigned list = free ? free * FRAME_FULLNESS_LISTS / FRAMES_PER_BLOCK : NO_LIST;

	WRITE_ONCE(block->free, free);
	home->free += change;
	if (list != block->list) {
		unlist(home, block);
		enlist(home, block, list);
	}
}

struct frame_stats frame_pool_stats(struct frame_pool *pool)
{
	struct frame_stats stats = { .total = pool->total, .metadata_bytes = pool->metadata_bytes };

	for (struct frame_cpu *cpu = READ_ACQUIRE(pool->cpus); cpu; cpu = cpu->next) {
		spin_lock(&cpu->lock);
		stats.free += cpu->free + count_bits(READ_ONCE(cpu->cached));
		stats.free_huge += cpu->whole_count;
		spin_unlock(&cpu->lock);
	}
	return stats;
}
