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

/* Copies the tables to the heap, and notes each one's state. If `rsdp` is 0, there are none. */
void acpi_load(struct acpi *acpi, phys_addr rsdp, phys_reader *read);
void acpi_release(struct acpi *acpi);

/* The first table with this signature; it has size 0 if there is none. */
struct table_view acpi_find(const struct acpi *acpi, const char *signature);

/* Copies up to `size` bytes of a table, and returns how many; 0 if absent. Needs no acpi_load(). */
size_t acpi_peek(phys_addr rsdp, phys_reader *read, const char *signature, void *buffer,
		 size_t size);

/*
 * Steps through the entries of an APIC, SRAT, MCFG, DMAR or IVRS table, from a zeroed `entry`.
 * False after the last, or at one that is malformed.
 */
bool acpi_next_entry(struct table_view table, struct table_view *entry);

/* Lists the enabled CPUs without duplicates. The caller frees the array. NULL if out of memory. */
struct cpu_identity *acpi_list_cpus(const struct acpi *acpi, size_t *count);

/*
 * Return the NUMA node, or 0 if the SRAT names none. The second gives the node at the start of
 * `range`, and shortens the range to the part that is known to lie in that node.
 */
uint32_t acpi_node_of_cpu(const struct acpi *acpi, uint32_t apic_id);
uint32_t acpi_node_of_memory(const struct acpi *acpi, struct phys_range *range);

/* The PCI configuration window that an MCFG entry describes. */
struct phys_range acpi_pci_window(struct table_view entry);

/* Whether the machine may have an i8042 keyboard controller, so that probing for it is safe. */
bool acpi_allows_i8042(const struct acpi *acpi);
