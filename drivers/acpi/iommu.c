/* Finds the IOMMUs in ACPI's DMAR and IVRS tables, and disables each through its registers. */
#include "drivers/acpi/iommu.h"

#include "arch/x86_64/clock.h"
#include "mm/vmem.h"

#define DMAR_UNIT 0
#define VTD_CAPABILITY 0x08
#define VTD_COMMAND 0x18
#define VTD_STATUS 0x1c
#define VTD_PROTECTED_MEMORY 0x64
#define VTD_HAS_PROTECTED_MEMORY (BIT(5) | BIT(6))
#define VTD_TRANSLATION BIT(31)
#define VTD_INVALIDATION_QUEUE BIT(26)
#define VTD_INTERRUPT_REMAPPING BIT(25)
#define VTD_PERSISTENT_BITS 0x96ffffff /* the others are one-shot commands */

#define AMD_CONTROL 0x18
#define AMD_QUEUES (BIT(2) | BIT(3) | BIT(12) | BIT(13) | BIT(14) | BIT(28) | BIT(29))
#define AMD_ENABLED BIT(0)

#define TIMEOUT_MS 1000

/* One command at a time (VT-d specification, "Global Command Register"). */
static void disable_intel(char *unit)
{
	static const uint32_t features[] = { VTD_TRANSLATION, VTD_INTERRUPT_REMAPPING,
					     VTD_INVALIDATION_QUEUE };

	for (size_t i = 0; i < ARRAY_SIZE(features); i++) {
		uint32_t status = mmio_read32(unit + VTD_STATUS);

		if (status == UINT32_MAX || !(status & features[i]))
			continue;
		mmio_write32(unit + VTD_COMMAND, status & VTD_PERSISTENT_BITS & ~features[i]);
		WAIT_UNTIL(!(mmio_read32(unit + VTD_STATUS) & features[i]), TIMEOUT_MS);
	}
	if (mmio_read32(unit + VTD_CAPABILITY) & VTD_HAS_PROTECTED_MEMORY) {
		mmio_write32(unit + VTD_PROTECTED_MEMORY, 0);
		WAIT_UNTIL(!(mmio_read32(unit + VTD_PROTECTED_MEMORY) & 1), TIMEOUT_MS);
	}
}

static void disable_amd(char *unit)
{
	uint32_t control = mmio_read32(unit + AMD_CONTROL) & ~AMD_QUEUES;

	mmio_write32(unit + AMD_CONTROL, control);
	mmio_write32(unit + AMD_CONTROL, control & ~AMD_ENABLED);
}

/* Maps a unit and disables it. DMAR and IVRS entries both have its address at offset 8. */
static void with_unit(struct table_view entry, void (*disable)(char *unit))
{
	phys_addr address = view_field(entry, 8, 8);
	char *unit = address ? vmem_map_device(address, PAGE_SIZE) : NULL;

	if (unit)
		disable(unit);
	vmem_free(unit);
}

void iommu_disable_all(const struct acpi *acpi)
{
	struct table_view entry = { 0 };

	while (acpi_next_entry(acpi_find(acpi, "DMAR"), &entry))
		if (view_field(entry, 0, 2) == DMAR_UNIT)
			with_unit(entry, disable_intel);
	for (entry = (struct table_view){ 0 }; acpi_next_entry(acpi_find(acpi, "IVRS"), &entry);)
		if (entry.data[0] == 0x10 || entry.data[0] == 0x11 || entry.data[0] == 0x40)
			with_unit(entry, disable_amd);
}
