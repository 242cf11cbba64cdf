/* Reads CPUs from the MADT, NUMA nodes from the SRAT, and buses from the MCFG and the FADT. */
#include "drivers/acpi/acpi.h"

#include "mm/kmalloc.h"

#define ENABLED 1
#define SMALLEST_CPU_ENTRY 8
#define FADT_HAS_8042 BIT(1)

enum srat_type { SRAT_APIC, SRAT_MEMORY, SRAT_X2APIC };

/* Returns false unless the MADT entry is an enabled CPU with a valid APIC id. */
static bool read_cpu(struct table_view entry, struct cpu_identity *cpu)
{
	if (entry.data[0] == MADT_APIC) {
		*cpu = (struct cpu_identity){ view_field(entry, 3, 1), view_field(entry, 2, 1) };
		return view_field(entry, 4, 4) & ENABLED && cpu->apic_id != UINT8_MAX;
	}
	*cpu = (struct cpu_identity){ view_field(entry, 4, 4), view_field(entry, 12, 4) };
	return entry.data[0] == MADT_X2APIC && view_field(entry, 8, 4) & ENABLED &&
	       cpu->apic_id != UINT32_MAX;
}

struct cpu_identity *acpi_list_cpus(const struct acpi *acpi, size_t *count)
{
	struct table_view madt = acpi_find(acpi, "APIC"), entry = { 0 };
	struct cpu_identity cpu, *cpus = kcalloc(madt.size / SMALLEST_CPU_ENTRY, sizeof cpu);

	*count = 0;
	while (cpus && acpi_next_entry(madt, &entry)) {
		bool is_new = read_cpu(entry, &cpu);

		for (size_t i = 0; i < *count && is_new; i++)
			is_new = cpus[i].apic_id != cpu.apic_id;
		if (is_new)
			cpus[(*count)++] = cpu;
	}
	return cpus;
}

uint32_t acpi_node_of_cpu(const struct acpi *acpi, uint32_t apic_id)
{
	struct table_view srat = acpi_find(acpi, "SRAT"), entry = { 0 };

	while (acpi_next_entry(srat, &entry)) {
		if (entry.data[0] == SRAT_APIC && view_field(entry, 4, 4) & ENABLED &&
		    view_field(entry, 3, 1) == apic_id)
			return view_field(entry, 2, 1) | view_field(entry, 9, 3) << 8;
		if (entry.data[0] == SRAT_X2APIC && view_field(entry, 12, 4) & ENABLED &&
		    view_field(entry, 8, 4) == apic_id)
			return view_field(entry, 4, 4);
	}
	return 0;
}

uint32_t acpi_node_of_memory(const struct acpi *acpi, struct phys_range *range)
{
	struct table_view srat = acpi_find(acpi, "SRAT"), entry = { 0 };
	uint32_t node = 0;

	while (acpi_next_entry(srat, &entry)) {
		if (entry.data[0] != SRAT_MEMORY || !(view_field(entry, 28, 4) & ENABLED))
			continue;
		struct phys_range owned =
			table_range(view_field(entry, 8, 8), view_field(entry, 16, 8));

		owned = (struct phys_range){ align_down(owned.start, PAGE_SIZE),
					     align_down(owned.end, PAGE_SIZE) };
		if (range_contains(owned, range->start)) {
			node = view_field(entry, 2, 4);
			range->end = min_u64(range->end, owned.end);
		} else if (owned.start > range->start) {
			range->end = min_u64(range->end, owned.start);
		}
	}
	return node;
}

struct phys_range acpi_pci_window(struct table_view entry)
{
	uint64_t first_bus = view_field(entry, 10, 1), end_bus = view_field(entry, 11, 1) + 1;

	return table_range(view_field(entry, 0, 8) + first_bus * MIB,
			   (max_u64(end_bus, first_bus) - first_bus) * MIB);
}

/* The FADT's boot architecture flags are undefined before revision 3. */
bool acpi_allows_i8042(const struct acpi *acpi)
{
	struct table_view fadt = acpi_find(acpi, "FACP");

	/* Many laptops clear the flag although their built-in keyboard is on the i8042. */
	return view_field(fadt, 8, 1) < 3 || view_field(fadt, 109, 2) & FADT_HAS_8042 ||
	       acpi->names_ps2_keyboard;
}
