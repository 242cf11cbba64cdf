/* The static ACPI tables (ACPI 6.5 chapter 5.2). */
#pragma once

#include "arch/x86_64/apic.h"
#include "drivers/firmware_table.h"

enum madt_type {
	MADT_APIC = 0,
	MADT_IOAPIC = 1,
	MADT_APIC_NMI = 4,
	MADT_X2APIC = 9,
	MADT_X2APIC_NMI = 10,
};

struct acpi {
	struct firmware_table *tables; /* with the RSDP and the FACS */
	size_t count;
	bool can_power_off, names_ps2_keyboard;
	uint8_t sleep_types[2]; /* of S5, for PM1a and PM1b */
};

/* With `rsdp` 0 there are no tables. */
void acpi_load(struct acpi *acpi, phys_addr rsdp, phys_reader *read);
void acpi_release(struct acpi *acpi);

/* The first table with this signature; it has size 0 if there is none. */
struct table_view acpi_find(const struct acpi *acpi, const char *signature);

/* With no acpi_load(): copies up to `size` bytes of that table, and returns how many. */
size_t acpi_peek(phys_addr rsdp, phys_reader *read, const char *signature, void *buffer,
		 size_t size);

/*
 * Steps through the entries of an APIC, SRAT, MCFG, DMAR or IVRS table, from a zeroed `entry`.
 * False after the last, or at one that is malformed.
 */
bool acpi_next_entry(struct table_view table, struct table_view *entry);

/* The enabled CPUs, each once, in an array for kfree(). */
struct cpu_identity *acpi_list_cpus(const struct acpi *acpi, size_t *count);

/* NUMA nodes are 0 where the SRAT is silent. The second cuts the range to that node's part. */
uint32_t acpi_node_of_cpu(const struct acpi *acpi, uint32_t apic_id);
uint32_t acpi_node_of_memory(const struct acpi *acpi, struct phys_range *range);

/* The PCI configuration window that an MCFG entry describes. */
struct phys_range acpi_pci_window(struct table_view entry);

bool acpi_allows_i8042(const struct acpi *acpi);
