/* Calls the firmware under temporary page tables, and catches its faults. */
#include "kernel/machine/firmware_reset.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/trap.h"
#include "kernel/machine/machine.h"
#include "mm/vmem.h"

enum reset_type { RESET_COLD, RESET_WARM, RESET_SHUTDOWN };

typedef void __attribute__((ms_abi))
reset_system_fn(enum reset_type type, uint64_t status, uint64_t data_size, void *data);

/*
 * Identity-maps the firmware, as SetVirtualAddressMap was never called. Its code regions may hold
 * data, so they are writable, and it may stray into boot-services memory, so that is mapped too.
 * These tables exist for this one call.
 */
static void map_firmware(struct page_table *table)
{
	for (size_t i = 0; i < machine.descriptor_count; i++) {
		const struct mem_descriptor *descriptor = &machine.descriptors[i];
		bool is_device =
			descriptor->type == UEFI_MMIO || descriptor->type == UEFI_MMIO_PORT;
		bool needed = descriptor->attributes & UEFI_ATTR_RUNTIME ||
			      descriptor->type == UEFI_ACPI_NVS ||
			      (descriptor->type >= UEFI_BOOT_CODE &&
			       descriptor->type <= UEFI_RUNTIME_DATA);
		struct phys_range range;

		if (needed && mem_descriptor_range(descriptor, &range) && range.end <= HALF_SIZE &&
		    is_aligned(range.start, PAGE_SIZE))
			paging_map(table, (uint64_t)range.start, range.start, range_size(range),
				   is_device ? (struct page_attributes){ PAGE_WRITE, CACHE_UC }
					     : (struct page_attributes){ PAGE_WRITE | PAGE_EXECUTE,
									 CACHE_WB });
	}
}

static void call_firmware(void *type)
{
	static const uint32_t default_mxcsr = 0x1f80;

	__asm__ volatile("fninit; ldmxcsr %0" : : "m"(default_mxcsr));
	((reset_system_fn *)machine.boot->reset_system)(*(enum reset_type *)type, 0, 0, NULL);
}

void firmware_reset(bool power_off)
{
	static bool has_faulted;
	enum reset_type type = power_off ? RESET_SHUTDOWN : RESET_COLD;
	struct page_table table;
	struct trap trap;

	if (has_faulted || paging_init_sharing(&table, vmem_table()) != MM_OK)
		return;
	map_firmware(&table);
	bool interrupts = interrupts_disable();

	write_cr3(table.root);
	has_faulted = trap_catch(call_firmware, &type, &trap);
	write_cr3(vmem_table()->root);
	interrupts_restore(interrupts);
	paging_unmap(&table, 0, HALF_SIZE, NULL, NULL);
	paging_destroy(&table);
}
