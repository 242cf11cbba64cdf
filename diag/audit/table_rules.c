/* The audit's rules for the ACPI and SMBIOS tables: where they lie, and what they say. */
#include "diag/audit/rules.h"

/* Firmware and graphics take RAM too, so a smaller gap proves nothing. */
#define MIN_MISSING_BYTES (256 * MIB)

#define USABLE_KINDS \
	(BIT(MEM_FREE) | BIT(MEM_LOADER) | BIT(MEM_BOOT_SERVICES) | BIT(MEM_LOW) | BIT(MEM_SPECIAL))
#define RAM_KINDS (USABLE_KINDS | BIT(MEM_ACPI_TABLES))

/* Reports `range` if it overlaps a region of one of `kinds`, which has a bit per mem_kind. */
static void check_place(struct audit *audit, enum audit_rule rule, const struct memmap *map,
			uint64_t kinds, const char *name, struct phys_range range)
{
	for (const struct mem_region *r = map->regions; r < map->regions + map->count; r++) {
		if (kinds & BIT(r->kind) && ranges_overlap(r->range, range)) {
			audit_report(audit, rule, range, "%s lies in %s memory", name,
				     mem_kind_name(r->kind));
			return;
		}
	}
}

static void check_state(struct audit *audit, const struct firmware_table *table,
			enum audit_rule checksum, enum audit_rule malformed)
{
	if (table->state == TABLE_BAD_CHECKSUM)
		audit_report(audit, checksum, table->range, "%s has a wrong checksum", table->name);
	else if (table->state == TABLE_MALFORMED)
		audit_report(audit, malformed, table->range,
			     "%s is unreadable, cut off or malformed", table->name);
}

void audit_acpi(struct audit *audit, const struct memmap *map, const struct acpi *acpi)
{
	struct table_view mcfg = acpi_find(acpi, "MCFG"), entry = { 0 };

	for (size_t i = 0; i < acpi->count; i++) {
		const struct firmware_table *table = &acpi->tables[i];
		bool is_facs = !strcmp(table->name, "FACS");

		check_state(audit, table, RULE_ACPI_CHECKSUM, RULE_ACPI_MALFORMED);
		check_place(audit, is_facs ? RULE_FACS_REUSED : RULE_ACPI_REUSED, map, USABLE_KINDS,
			    table->name, table->range);
		if (is_facs)
			check_place(audit, RULE_FACS_RECLAIMED, map, BIT(MEM_ACPI_TABLES),
				    table->name, table->range);
	}
	while (acpi_next_entry(mcfg, &entry))
		check_place(audit, RULE_PCI_WINDOW_IN_RAM, map, RAM_KINDS,
			    "the PCI configuration window", acpi_pci_window(entry));
}

uint64_t audit_mapped_bytes(const struct memmap *map)
{
	uint64_t mapped = memmap_bytes(map, MEM_UNACCEPTED);

	for (enum mem_kind kind = MEM_FREE; kind <= MEM_ACPI_NVS; kind++)
		mapped += memmap_bytes(map, kind);
	return mapped;
}

bool audit_lacks_a_module(const struct smbios *smbios, uint64_t mapped_bytes)
{
	uint64_t installed = smbios_installed_bytes(smbios), smallest = installed;

	for (size_t i = 0; i < smbios->module_count; i++)
		if (smbios->modules[i].bytes)
			smallest = min_u64(smallest, smbios->modules[i].bytes);
	uint64_t missing = installed - min_u64(installed, mapped_bytes);

	return missing >= max_u64(MIN_MISSING_BYTES, min_u64(smallest / 8 * 7, installed / 3));
}

static void check_installed(struct audit *audit, const struct memmap *map,
			    const struct smbios *smbios)
{
	const uint64_t mapped = audit_mapped_bytes(map);
	TEXT_BUFFER(sizes, 80);

	if (!audit_lacks_a_module(smbios, mapped))
		return;
	text_put_size(&sizes, smbios_installed_bytes(smbios));
	text_printf(&sizes, " is installed, but the map holds ");
	text_put_size(&sizes, mapped);
	audit_report(audit, RULE_MODULES_MISSING_RAM, NO_ADDRESSES, "%s", sizes.data);
}

void audit_smbios(struct audit *audit, const struct memmap *map, const struct smbios *smbios)
{
	for (const struct firmware_table *t = smbios->tables;
	     t < smbios->tables + smbios->table_count; t++) {
		check_state(audit, t, RULE_SMBIOS_CHECKSUM, RULE_SMBIOS_MALFORMED);
		check_place(audit, RULE_SMBIOS_REUSED, map, USABLE_KINDS, t->name, t->range);
	}
	check_installed(audit, map, smbios);
}

void audit_framebuffer(struct audit *audit, const struct memmap *map, struct phys_range range)
{
	check_place(audit, RULE_FRAMEBUFFER_REUSED, map, RAM_KINDS, "the frame buffer", range);
}
