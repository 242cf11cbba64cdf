/* Self-tests across CPUs: a common PAT, frees on another CPU, and TLB shootdown. */
#include "arch/x86_64/caching.h"
#include "arch/x86_64/clock.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/smp.h"
#include "arch/x86_64/tlb.h"
#include "kernel/selftest/selftest.h"
#include "mm/kmalloc.h"
#include "mm/vmem.h"

#define PAGES 8
#define MEETING_TIMEOUT_MS 30000

/* One CPU's PAT, and the memory that it allocates for another CPU to free. */
struct parcel {
	uint64_t pat;
	void *block;
	phys_addr frame;
};

static void fill_parcel(void *parcels)
{
	((struct parcel *)parcels)[this_cpu()->index] =
		(struct parcel){ caching_read_pat(), kmalloc(100),
				 frame_alloc(mm_frame_cpu(), FRAME_ANYWHERE) };
}

static void free_neighbours_parcel(void *parcels)
{
	const struct parcel *parcel =
		(struct parcel *)parcels + (this_cpu()->index + 1) % smp_cpu_count();

	kfree(parcel->block);
	frame_free(mm_frame_cpu(), parcel->frame);
}

static const char *cpus_exchange_memory(void)
{
	struct parcel *parcels = kcalloc(smp_cpu_count(), sizeof *parcels);

	REQUIRE(parcels);
	smp_run(fill_parcel, parcels, NULL);
	for (unsigned i = 0; i < smp_cpu_count(); i++)
		REQUIRE(parcels[i].block && parcels[i].frame &&
			parcels[i].pat == caching_read_pat());
	smp_run(free_neighbours_parcel, parcels, NULL);
	kfree(parcels);
	return NULL;
}

/* The flags by which the two CPUs in race_unmap() take turns. */
struct meeting {
	bool has_read, is_unmapped, lost_access;
};

/* The second CPU fills its TLB entry, and touches nothing new until it tries the page again. */
static void race_unmap(void *context)
{
	const char *page = (char *)SCRATCH_START + (PAGES - 1) * PAGE_SIZE;
	struct meeting *meeting = context;

	if (this_cpu()->index == 0) {
		WAIT_UNTIL(READ_ACQUIRE(meeting->has_read), MEETING_TIMEOUT_MS);
		paging_unmap(vmem_table(), SCRATCH_START, PAGES * PAGE_SIZE, NULL, NULL);
		WRITE_RELEASE(meeting->is_unmapped, true);
	} else if (this_cpu()->index == 1) {
		WRITE_RELEASE(meeting->has_read, !selftest_faults(page, 0));
		WAIT_UNTIL(READ_ACQUIRE(meeting->is_unmapped), MEETING_TIMEOUT_MS);
		meeting->lost_access = selftest_faults(page, 0);
	}
}

static const char *second_cpu_loses_access(void)
{
	struct meeting meeting = { 0 };

	if (smp_cpu_count() < 2)
		return selftest_skipped;
	phys_addr frames = frame_alloc_run(mm_frame_cpu(), PAGES, PAGE_SIZE, FRAME_ANYWHERE);

	REQUIRE(frames && paging_map(vmem_table(), SCRATCH_START, frames, PAGES * PAGE_SIZE,
				     KERNEL_DATA) == MM_OK);
	uint64_t before = tlb_shootdown_count();

	smp_run(race_unmap, &meeting, NULL);
	frame_free_run(mm_frame_cpu(), frames, PAGES);
	REQUIRE(meeting.has_read && meeting.lost_access);
	REQUIRE(tlb_shootdown_count() == before + 1);
	return NULL;
}

const struct check cpu_checks[] = {
	{ "all CPUs have one PAT, and free each other's memory", cpus_exchange_memory },
	{ "a second CPU loses access with one shootdown", second_cpu_loses_access },
	{ 0 },
};
