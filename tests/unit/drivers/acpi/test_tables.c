#include "diag/audit/rules.h"
#include "mm/kmalloc.h"
#include "tests/unit/support/tables.h"
#include "tests/unit/support/test.h"

static struct acpi acpi;
static struct smbios smbios;

static void load(void)
{
	acpi_release(&acpi);
	smbios_release(&smbios);
	acpi_load(&acpi, (uint64_t)AT_RSDP, tables_read);
	smbios_load(&smbios, 0, (uint64_t)AT_SMBIOS_ENTRY, tables_read);
}

TEST(sound_tables_are_all_found)
{
	tables_build();
	load();
	assert_int_equal(acpi.count, 8);
	for (size_t i = 0; i < acpi.count; i++)
		assert_int_equal(acpi.tables[i].state, TABLE_VALID);
	assert_true(acpi.can_power_off && acpi.sleep_types[0] == 7 && acpi.sleep_types[1] == 1);
	assert_false(acpi_allows_i8042(&acpi));
}

static bool allows_i8042_with(const char *aml)
{
	tables_build();
	memcpy(tables_at(AT_DSDT + 40), aml, strlen(aml));
	load();
	return acpi_allows_i8042(&acpi);
}

TEST(any_ps2_keyboard_in_the_dsdt_outweighs_the_flag)
{
	assert_true(allows_i8042_with("\x0c\x41\xd0\x03\x03"));
	assert_true(allows_i8042_with("\x0c\x41\xd0\x03\x0b"));
	assert_true(allows_i8042_with("\x0c\x41\xd0\x03\x20"));
	assert_true(allows_i8042_with("\x0dPNP030B"));
	assert_false(allows_i8042_with("\x0c\x41\xd0\x0a\x03"));
	assert_false(allows_i8042_with("\x0dPNP0A03"));
}

TEST(each_enabled_cpu_is_listed_once)
{
	size_t count;

	tables_build();
	load();
	struct cpu_identity *cpus = acpi_list_cpus(&acpi, &count);

	assert_int_equal(count, 3);
	assert_true(cpus[1].apic_id == 6 && cpus[2].apic_id == 512 && cpus[2].acpi_id == 9);
	kfree(cpus);
}

TEST(ranges_are_cut_at_node_boundaries)
{
	struct phys_range low = { 0, 4 * GIB }, middle = { GIB, 4 * GIB };

	tables_build();
	load();
	assert_true(acpi_node_of_memory(&acpi, &low) == 0 && low.end == GIB);
	assert_true(acpi_node_of_memory(&acpi, &middle) == 1 && middle.end == 2 * GIB);
	assert_true(acpi_node_of_cpu(&acpi, 6) == 1 && acpi_node_of_cpu(&acpi, 0) == 0);
}

TEST(modules_are_listed_and_a_slot_is_never_guessed)
{
	tables_build();
	load();
	assert_string_equal(smbios.product, "Box");
	assert_int_equal(smbios.module_count, 2);
	assert_int_equal(smbios_installed_bytes(&smbios), 2 * GIB);
	assert_string_equal(smbios.modules[1].slot, "DIMM B");
	assert_string_equal(smbios.modules[1].type, "DDR4");
	assert_string_equal(smbios.modules[1].part, "PART-1");
	assert_int_equal(smbios.modules[1].speed, 2666);
	assert_null(smbios_only_module(&smbios));
}

TEST(fuzzed_tables_give_findings_and_never_a_fault)
{
	uint64_t seed = 1;
	size_t with_findings = 0, count;

	for (int round = 0; round < 20000; round++) {
		struct phys_range range = { 0, TIB };
		struct audit audit = { 0 };
		struct mem_region unused;
		struct memmap nothing = { &unused, 0 };

		tables_build();
		mutate(&seed, tables_at((uint64_t)AT_RSDP), 0x600);
		load();
		kfree(acpi_list_cpus(&acpi, &count));
		acpi_node_of_memory(&acpi, &range);
		assert_true(range_size(range) > 0);
		acpi_node_of_cpu(&acpi, 6);
		smbios_only_module(&smbios);
		audit_acpi(&audit, &nothing, &acpi);
		with_findings += *take_records() != '\0';
		audit_smbios(&audit, &nothing, &smbios);
		take_records();
	}
	assert_true(with_findings > 10000);
}
