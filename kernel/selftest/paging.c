/* Self-tests of the kernel's page tables: large pages, cache types, protection and guard pages. */
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/probe.h"
#include "kernel/selftest/selftest.h"
#include "mm/frame.h"
#include "mm/vmem.h"

static const char *large_page_splits(void)
{
	struct page_table *table = vmem_table();
	phys_addr frame = frame_alloc_huge(mm_frame_cpu(), FRAME_ANYWHERE);
	volatile char *window = (char *)SCRATCH_START;
	uint64_t tables = table->table_count;

	REQUIRE(frame &&
		paging_map(table, SCRATCH_START, frame, HUGE_PAGE_SIZE, KERNEL_DATA) == MM_OK);
	REQUIRE(paging_translate(table, SCRATCH_START).page.page_size == HUGE_PAGE_SIZE);
	REQUIRE(paging_map(table, SCRATCH_START + PAGE_SIZE, frame, PAGE_SIZE, KERNEL_DATA) ==
		MM_IN_USE);
	window[PAGE_SIZE] = 1;
	REQUIRE(paging_protect(table, SCRATCH_START + PAGE_SIZE, PAGE_SIZE,
			       (struct page_attributes){ PAGE_READ, CACHE_WB }) == MM_OK);
	REQUIRE(selftest_faults((char *)SCRATCH_START + PAGE_SIZE, FAULT_PRESENT | FAULT_WRITE));
	window[2 * PAGE_SIZE] = 2;
	REQUIRE(window[PAGE_SIZE] == 1 &&
		*(volatile char *)vmem_direct(frame + 2 * PAGE_SIZE) == 2);
	REQUIRE(paging_unmap(table, SCRATCH_START, HUGE_PAGE_SIZE, NULL, NULL) == MM_OK);
	REQUIRE(selftest_faults((char *)SCRATCH_START, 0) && table->table_count == tables);
	frame_free_run(mm_frame_cpu(), frame, FRAMES_PER_BLOCK);
	return NULL;
}

static const char *frame_has_one_type(void)
{
	phys_addr frame = frame_alloc(mm_frame_cpu(), FRAME_ANYWHERE);
	void *window;

	REQUIRE(frame &&
		vmem_map(frame, PAGE_SIZE, (struct page_attributes){ PAGE_WRITE, CACHE_WC },
			 &window) == MM_TYPE_CONFLICT);
	frame_free(mm_frame_cpu(), frame);
	return NULL;
}

static bool note_writable_code(void *found, const struct mapping *mapping)
{
	*(bool *)found |= !(~mapping->attributes.access & (PAGE_WRITE | PAGE_EXECUTE));
	return true;
}

static const char *data_does_not_execute(void)
{
	uint8_t code = OPCODE_RETURN;
	bool found = false;

	if (!cpu_features.no_execute)
		return selftest_skipped;
	paging_walk(vmem_table(), KERNEL_HALF_START, HALF_SIZE, note_writable_code, &found);
	REQUIRE(!found);
	REQUIRE(selftest_faults(&code, FAULT_PRESENT | FAULT_FETCH));
	return NULL;
}

static const char *text_is_read_only(void)
{
	phys_addr text = paging_translate(vmem_table(), (uintptr_t)text_is_read_only).address;

	REQUIRE(selftest_faults(text_is_read_only, FAULT_PRESENT | FAULT_WRITE));
	REQUIRE(selftest_faults(vmem_direct(text), FAULT_PRESENT | FAULT_WRITE));
	return NULL;
}

static const char *null_faults(void)
{
	REQUIRE(selftest_faults(NULL, 0));
	return NULL;
}

static const char *guard_pages_fault(void)
{
	char *area = vmem_alloc(PAGE_SIZE);
	struct trap trap;

	REQUIRE(area && selftest_faults(area - 1, 0) && selftest_faults(area + PAGE_SIZE, 0));
	vmem_free(area);
	REQUIRE(trap_catch(probe_overflow_stack, NULL, &trap));
	REQUIRE(trap.frame.vector == VECTOR_DOUBLE_FAULT);
	return NULL;
}

const struct check paging_checks[] = {
	{ "a large page maps, splits and unmaps", large_page_splits },
	{ "a frame cannot get a second cache type", frame_has_one_type },
	{ "executing data faults", data_does_not_execute },
	{ "writing to text faults, in the direct map too", text_is_read_only },
	{ "a null pointer faults", null_faults },
	{ "guard pages stop overruns and stack overflow", guard_pages_fault },
	{ 0 },
};
