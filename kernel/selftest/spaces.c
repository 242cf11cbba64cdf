/* Self-tests of user address spaces, which run small probe routines in ring 3. */
#include "arch/x86_64/features.h"
#include "arch/x86_64/percpu.h"
#include "arch/x86_64/probe.h"
#include "kernel/machine/memory.h"
#include "kernel/selftest/selftest.h"
#include "mm/space.h"
#include "mm/vmem.h"

#define CODE ((virt_addr)0x400000)
#define DATA ((virt_addr)0x800000)
#define DATA_SIZE GIB
#define NO_RESULT UINT64_MAX

static bool create_with_probes(struct space *space)
{
	struct space_pin pin;

	if (space_create(space) != MM_OK ||
	    space_reserve(space, CODE, PAGE_SIZE, PAGE_EXECUTE) != MM_OK ||
	    space_reserve(space, DATA, DATA_SIZE, PAGE_WRITE) != MM_OK ||
	    space_pin(space, CODE, PAGE_SIZE, PAGE_READ, &pin) != MM_OK)
		return false;
	memcpy(vmem_direct(pin.runs[0].start), probe_start, probe_end - probe_start);
	space_unpin(&pin);
	return true;
}

static struct trap run_probe(struct space *space, const char *probe, virt_addr address,
			     uint64_t value)
{
	cpu_switch_space(space);
	struct trap trap = trap_run_user(CODE + (probe - probe_start), address, value);

	cpu_switch_space(NULL);
	return trap;
}

/* The value that a probe returned from ring 3, or NO_RESULT if it faulted. */
static uint64_t result_of(struct trap trap)
{
	return trap.frame.vector == VECTOR_USER_EXIT && trap.frame.cs & 3 ? trap.frame.rax
									  : NO_RESULT;
}

static uint64_t load(struct space *space, virt_addr address)
{
	return result_of(run_probe(space, probe_load, address, 0));
}

static bool store(struct space *space, virt_addr address, uint64_t value)
{
	return result_of(run_probe(space, probe_store, address, value)) == value;
}

static phys_addr frame_at(struct space *space, virt_addr address)
{
	return paging_translate(&space->table, address).address;
}

static const char *spaces_are_separate(void)
{
	struct space one, other;

	REQUIRE(create_with_probes(&one) && create_with_probes(&other));
	REQUIRE(!frame_at(&one, DATA) && load(&one, DATA) == 0 && frame_at(&one, DATA));
	REQUIRE(store(&one, DATA, 11) && store(&other, DATA, 22));
	REQUIRE(load(&one, DATA) == 11 && load(&other, DATA) == 22);
	space_destroy(&one);
	space_destroy(&other);
	return NULL;
}

static const char *clone_copies_on_write(void)
{
	struct space parent, child;

	REQUIRE(create_with_probes(&parent) && store(&parent, DATA, 11));
	REQUIRE(space_clone(&child, &parent) == MM_OK);
	REQUIRE(load(&child, DATA) == 11 && frame_at(&child, DATA) == frame_at(&parent, DATA));
	REQUIRE(store(&parent, DATA, 22) && frame_at(&child, DATA) != frame_at(&parent, DATA));
	space_destroy(&parent);
	REQUIRE(load(&child, DATA) == 11 && store(&child, DATA, 33));
	space_destroy(&child);
	return NULL;
}

static const char *ring_3_is_confined(void)
{
	static uint64_t secret = 42;
	struct space space;

	REQUIRE(create_with_probes(&space));
	struct trap trap = run_probe(&space, probe_load, (uintptr_t)&secret, 0);

	REQUIRE(trap.frame.vector == VECTOR_PAGE_FAULT &&
		trap.frame.error == (FAULT_PRESENT | FAULT_USER));
	REQUIRE(!store(&space, (uintptr_t)&secret, 1) && secret == 42);
	REQUIRE(run_probe(&space, probe_store, CODE, 1).status == MM_DENIED);
	REQUIRE(run_probe(&space, probe_load, 0, 0).status == MM_NOT_MAPPED);
	REQUIRE(run_probe(&space, probe_halt, 0, 0).frame.vector == VECTOR_PROTECTION);
	REQUIRE(store(&space, DATA, 5));
	space_destroy(&space);
	return NULL;
}

static const char *kernel_stays_out_of_user_pages(void)
{
	struct space space;

	if (!cpu_features.smep || !cpu_features.smap)
		return selftest_skipped;
	REQUIRE(create_with_probes(&space));
	cpu_switch_space(&space);
	bool no_read = selftest_faults((void *)CODE, FAULT_PRESENT);
	bool no_fetch = selftest_faults((void *)CODE, FAULT_PRESENT | FAULT_FETCH);

	cpu_switch_space(NULL);
	space_destroy(&space);
	REQUIRE(no_read && no_fetch);
	return NULL;
}

static const char *destroying_returns_every_frame(void)
{
	uint64_t before = frame_pool_stats(&frame_pool).free;
	struct space space;

	REQUIRE(create_with_probes(&space));
	for (uint64_t offset = 0; offset < DATA_SIZE; offset += DATA_SIZE / 32)
		REQUIRE(store(&space, DATA + offset, offset));
	REQUIRE(frame_pool_stats(&frame_pool).free < before - 64);
	space_destroy(&space);
	memory_trim();
	REQUIRE(frame_pool_stats(&frame_pool).free == before);
	return NULL;
}

const struct check space_checks[] = {
	{ "two spaces hold different data at one address", spaces_are_separate },
	{ "a clone shares frames until a write", clone_copies_on_write },
	{ "ring 3 cannot reach the kernel, and a fault ends only the probe", ring_3_is_confined },
	{ "the kernel cannot read or run user pages", kernel_stays_out_of_user_pages },
	{ "destroying a space returns every frame", destroying_returns_every_frame },
	{ 0 },
};
