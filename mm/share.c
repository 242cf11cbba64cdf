/* The frames' reference counts, in one global hash table with chaining and a single lock. */
#include "mm/share.h"

#include "lib/random.h"
#include "mm/kmalloc.h"
#include "mm/local.h"
#include "mm/vmem.h"

#define MIN_BUCKETS 64

struct share {
	struct share *next;
	phys_addr frame;
	size_t counts[2];
};

struct bucket {
	struct share *first;
};

static struct {
	struct spinlock lock;
	struct bucket *buckets;
	size_t bucket_count, count;
} shares;

/*
 * Returns the link to the frame's entry, or the NULL link at the end of its chain. The caller holds
 * the lock, and the buckets must exist.
 */
static struct share **find(phys_addr frame)
{
	struct share **link = &shares.buckets[random_mix(frame) & (shares.bucket_count - 1)].first;

	while (*link && (*link)->frame != frame)
		link = &(*link)->next;
	return link;
}

/* Doubles the buckets. If memory runs out, the old ones stay and the chains only get longer. */
static void grow(void)
{
	size_t old_count = shares.bucket_count, new_count = max_u64(2 * old_count, MIN_BUCKETS);
	struct bucket *old = shares.buckets, *buckets = mm_local_alloc(new_count * sizeof *buckets);

	if (!buckets)
		return;
	shares.buckets = buckets;
	shares.bucket_count = new_count;
	for (size_t i = 0; i < old_count; i++) {
		for (struct share *share = old[i].first, *next; share; share = next) {
			next = share->next;
			share->next = NULL;
			*find(share->frame) = share;
		}
	}
	kfree(old);
}

/* Releases the lock. It first frees the buckets if the table is empty, so that none leak. */
static void unlock(void)
{
	if (!shares.count) {
		kfree(shares.buckets);
		shares.buckets = NULL;
		shares.bucket_count = 0;
	}
	spin_unlock(&shares.lock);
}

/* A new entry counts the one mapping that the frame already has. NULL if memory runs out. */
static struct share *find_or_create(phys_addr frame)
{
	if (shares.count >= shares.bucket_count)
		grow();
	if (!shares.buckets)
		return NULL;
	struct share **link = find(frame);

	if (*link)
		return *link;
	*link = mm_local_alloc(sizeof **link);
	if (*link) {
		**link = (struct share){ .frame = frame, .counts[SHARE_MAPPING] = 1 };
		shares.count++;
	}
	return *link;
}

bool share_add(phys_addr frame, enum share_kind kind)
{
	spin_lock(&shares.lock);
	struct share *share = find_or_create(frame);

	if (share)
		share->counts[kind]++;
	unlock();
	return share;
}

void share_drop(phys_addr frame, enum share_kind kind)
{
	spin_lock(&shares.lock);
	struct share **link = shares.count ? find(frame) : NULL, *share = link ? *link : NULL;
	bool had_one = share ? share->counts[kind] : kind == SHARE_MAPPING, was_last = !share;

	if (share && had_one) {
		share->counts[kind]--;
		if (!share->counts[SHARE_PIN] && share->counts[SHARE_MAPPING] <= 1) {
			was_last = !share->counts[SHARE_MAPPING];
			*link = share->next;
			shares.count--;
			kfree(share);
		}
	}
	unlock();
	if (!had_one)
		mm_bug("space: frame %#lx is unpinned or unmapped once too often", frame);
	if (was_last)
		vmem_free_frame(frame);
}

size_t share_count(phys_addr frame, enum share_kind kind)
{
	spin_lock(&shares.lock);
	const struct share *share = shares.count ? *find(frame) : NULL;
	size_t count = share ? share->counts[kind] : kind == SHARE_MAPPING;

	spin_unlock(&shares.lock);
	return count;
}
