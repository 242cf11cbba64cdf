/* A sound machine gives no finding. Each fault then fires its own rule, and no other. */
#include "diag/audit/rules.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/tables.h"
#include "tests/unit/support/test.h"

#include "mm/vmem.h"

#define WB UEFI_ATTR_WB
#define STACK (16 * MIB)

enum { LOW, TABLES, NVS, RUNTIME, RAM, DEVICE, SPARE };

static struct {
	struct mem_descriptor map[200], attributes[2];
	size_t count, attribute_count;
	struct mtrr_state mtrrs;
	struct phys_range screen;
	bool mtrrs_differ, has_protocol;
	uint64_t other_pat, lost_bytes;
} pc;

static bool fired[RULE_COUNT];

static void add(uint32_t type, phys_addr start, uint64_t pages, uint64_t attributes)
{
	pc.map[pc.count++] = (struct mem_descriptor){ type, 0, start, 0, pages, attributes };
}

static void firmware_maps(uint64_t page, unsigned access)
{
	paging_map(&model_table, page, page, PAGE_SIZE,
		   (struct page_attributes){ access, CACHE_WB });
}

static void build_sound_machine(void)
{
	memset(&pc, 0, sizeof pc);
	add(UEFI_CONVENTIONAL, 0, 0x9f, WB);
	add(UEFI_ACPI_RECLAIM, (uint64_t)AT_RSDP, 1, WB);
	add(UEFI_ACPI_NVS, (uint64_t)AT_FACS, 1, WB);
	add(UEFI_RUNTIME_CODE, 3 * MIB, 2, WB | UEFI_ATTR_RUNTIME);
	add(UEFI_CONVENTIONAL, 32 * MIB, (2 * GIB - 32 * MIB) / PAGE_SIZE, WB);
	add(UEFI_MMIO, 0xfe000000, 16, 1);
	pc.attributes[0] = (struct mem_descriptor){ .start = 3 * MIB,
						    .pages = 1,
						    .attributes = UEFI_ATTR_READ_ONLY };
	pc.attributes[1] = (struct mem_descriptor){ .start = 3 * MIB + PAGE_SIZE,
						    .pages = 1,
						    .attributes = UEFI_ATTR_EXECUTE_PROTECT };
	pc.attribute_count = 2;
	pc.mtrrs = (struct mtrr_state){ true, false, X86_WB, .variable_count = 2,
					.variable = { { 3 * GIB, (BIT(36) - GIB) | MTRR_VALID } } };
	pc.screen = (struct phys_range){ 3 * GIB, 3 * GIB + MIB };
	pc.other_pat = PAT_POWER_ON;
	pc.has_protocol = true;
	tables_build();
	model_start();
	firmware_maps(3 * MIB, PAGE_EXECUTE);
	firmware_maps(64 * MIB, PAGE_WRITE);
}

static struct audit run_audit(void)
{
	static uint64_t storage[8192];
	struct audited_map subject = { pc.map, pc.count, memmap_build(pc.map, pc.count, storage),
				       36, false };
	struct firmware_paging paging = { .has_attribute_protocol = pc.has_protocol };
	struct audit audit = { 0 };
	struct smbios smbios;
	struct acpi acpi;

	acpi_load(&acpi, (uint64_t)AT_RSDP, tables_read);
	smbios_load(&smbios, 0, (uint64_t)AT_SMBIOS_ENTRY, tables_read);
	firmware_paging_survey(&paging, &model_table, &subject.map, STACK + 100);
	audit_map(&audit, &subject);
	audit_caching(&audit, &subject.map, &pc.mtrrs);
	audit_lost_to_mtrrs(&audit, pc.lost_bytes);
	audit_cpu_caching(&audit, 1, pc.mtrrs_differ, pc.other_pat, PAT_POWER_ON);
	audit_acpi(&audit, &subject.map, &acpi);
	audit_smbios(&audit, &subject.map, &smbios);
	audit_framebuffer(&audit, &subject.map, pc.screen);
	audit_attributes_table(&audit, &subject.map, pc.attributes, pc.attribute_count);
	audit_firmware_paging(&audit, &paging);
	acpi_release(&acpi);
	smbios_release(&smbios);
	return audit;
}

/* `also` is a rule that the same fault cannot help firing, or the rule itself. */
static void assert_fires(enum audit_rule rule, enum audit_rule also, const char *name_and_severity)
{
	struct audit audit = run_audit();

	assert_contains(take_records(), name_and_severity);
	for (enum audit_rule other = 0; other < RULE_COUNT; other++)
		if (!!audit.by_rule[other] != (other == rule || other == also))
			fail_msg("with %s, rule %d fires %zu times", name_and_severity, other,
				 audit.by_rule[other]);
	fired[rule] = true;
}

#define FIRES_WITH(rule, also, name, severity, fault) \
	(build_sound_machine(), (void)(fault),        \
	 assert_fires(rule, also, "\"" name "\",\"severity\":\"" severity "\""))
#define FIRES(rule, name, severity, fault) FIRES_WITH(rule, rule, name, severity, fault)

static int add_many(size_t total)
{
	while (pc.count < total)
		add(UEFI_RESERVED, 8 * GIB + pc.count * MIB, 1, 0);
	return 0;
}

TEST(a_sound_machine_has_no_finding)
{
	build_sound_machine();
	add_many(128);
	struct audit audit = run_audit();

	assert_string_equal(take_records(), "");
	assert_true(audit_finish(&audit, 1, 2));
	assert_contains(take_records(),
			"\"entries\":1,\"usable_bytes\":2,\"errors\":0,\"warnings\":0");
}

TEST(map_rules)
{
	FIRES(RULE_MAP_OVERLAP, "map-overlap", "error", add(UEFI_ACPI_NVS, GIB, 1, WB));
	FIRES(RULE_MAP_RESERVED_OVERLAP, "map-reserved-overlap", "warning",
	      add(UEFI_RESERVED, 0xfe001000, 1, 0));
	FIRES(RULE_MAP_EMPTY, "map-empty-entry", "warning", add(UEFI_RESERVED, 0, 0, 0));
	FIRES(RULE_MAP_UNALIGNED, "map-unaligned", "error", add(UEFI_RESERVED, 8 * GIB + 8, 1, 0));
	FIRES(RULE_MAP_WRAPS, "map-wraps", "error", add(UEFI_RESERVED, 8 * GIB, BIT(52), 0));
	FIRES(RULE_MAP_UNKNOWN_TYPE, "map-unknown-type", "warning", add(16, 8 * GIB, 1, 0));
	FIRES(RULE_MAP_VENDOR_TYPE, "map-vendor-type", "note", add(0x70000000, 8 * GIB, 1, 0));
	FIRES(RULE_MAP_RAM_NOT_WB, "map-ram-not-write-back", "warning",
	      add(UEFI_CONVENTIONAL, 8 * GIB, 1, 1));
	FIRES(RULE_MAP_RUNTIME_ATTRIBUTE, "map-runtime-attribute", "error",
	      pc.map[RUNTIME].attributes = WB);
	FIRES(RULE_MAP_RAM_PAST_WIDTH, "map-ram-past-address-width", "error",
	      add(UEFI_CONVENTIONAL, BIT(36), 1, WB));
	FIRES(RULE_MAP_PAST_WIDTH, "map-past-address-width", "warning",
	      add(UEFI_RESERVED, BIT(36), 1, 0));
	FIRES(RULE_MAP_LONG, "map-long", "warning", add_many(129));
	FIRES(RULE_MAP_NO_LOW_PAGE, "map-no-low-page", "warning",
	      pc.map[LOW].type = UEFI_BOOT_DATA);
}

TEST(table_rules)
{
	FIRES_WITH(RULE_ACPI_REUSED, RULE_SMBIOS_REUSED, "acpi-in-usable-memory", "error",
		   pc.map[TABLES].type = UEFI_BOOT_DATA);
	FIRES_WITH(RULE_SMBIOS_REUSED, RULE_ACPI_REUSED, "smbios-in-usable-memory", "warning",
		   pc.map[TABLES].type = UEFI_LOADER_DATA);
	FIRES(RULE_FACS_REUSED, "facs-in-reusable-memory", "error",
	      pc.map[NVS].type = UEFI_CONVENTIONAL);
	FIRES(RULE_FACS_RECLAIMED, "facs-in-reusable-memory", "warning",
	      pc.map[NVS].type = UEFI_ACPI_RECLAIM);
	FIRES(RULE_ACPI_CHECKSUM, "acpi-checksum", "warning", tables_put(AT_DSDT + 20, 1, 1));
	FIRES(RULE_ACPI_MALFORMED, "acpi-malformed", "error", tables_put(AT_MADT + 4, MIB, 4));
	FIRES(RULE_ACPI_MALFORMED, "acpi-malformed", "error", tables_put(AT_MADT + 45, 0, 1));
	FIRES(RULE_SMBIOS_CHECKSUM, "smbios-checksum", "warning",
	      tables_put(AT_SMBIOS_ENTRY + 8, 9, 1));
	FIRES(RULE_SMBIOS_MALFORMED, "smbios-malformed", "warning",
	      tables_put(AT_SMBIOS_TABLE + 1, 2, 1));
	FIRES(RULE_FRAMEBUFFER_REUSED, "framebuffer-in-usable-memory", "error",
	      pc.screen.start = GIB);
	FIRES(RULE_PCI_WINDOW_IN_RAM, "pci-window-in-ram", "error",
	      (tables_put(AT_MCFG + 44, GIB, 8), tables_fix_checksum((uint64_t)AT_MCFG)));
	FIRES(RULE_MODULES_MISSING_RAM, "modules-missing-ram", "warning", pc.map[RAM].pages /= 2);
}

TEST(protection_rules)
{
	FIRES(RULE_MAT_ABSENT, "mat-absent", "warning", pc.attribute_count = 0);
	FIRES(RULE_MAT_UNSORTED, "mat-unsorted", "warning", pc.attributes[1].start = 3 * MIB);
	FIRES(RULE_MAT_OUTSIDE_RUNTIME, "mat-outside-runtime", "warning",
	      pc.attributes[1].pages = 2);
	FIRES(RULE_MAT_WRITABLE_CODE, "mat-writable-executable", "warning",
	      pc.attributes[1].attributes = 0);
	FIRES(RULE_PAGING_WRITABLE_CODE, "paging-writable-executable", "warning",
	      firmware_maps(4 * MIB, PAGE_WRITE | PAGE_EXECUTE));
	FIRES(RULE_PAGING_PAGE_ZERO, "paging-page-zero", "warning", firmware_maps(0, PAGE_READ));
	FIRES(RULE_PAGING_STACK, "paging-executable-stack", "warning",
	      firmware_maps(STACK, PAGE_EXECUTE));
	FIRES(RULE_PAGING_FREE, "paging-executable-free", "warning",
	      firmware_maps(GIB, PAGE_EXECUTE));
	FIRES(RULE_PAGING_MMIO, "paging-executable-mmio", "warning",
	      firmware_maps(0xfe000000, PAGE_EXECUTE));
	FIRES(RULE_PAGING_NO_PROTOCOL, "paging-no-attribute-protocol", "warning",
	      pc.has_protocol = false);
}

TEST(caching_rules)
{
	struct mtrr_pair *pairs = pc.mtrrs.variable;

	FIRES(RULE_CACHE_RAM_NOT_WB, "cache-ram-not-write-back", "warning",
	      pairs[1] = ((struct mtrr_pair){ GIB, pairs[0].mask }));
	FIRES(RULE_CACHE_RAM_LOST, "cache-ram-not-write-back", "warning", pc.lost_bytes = GIB);
	FIRES(RULE_CACHE_UNDEFINED, "cache-undefined-overlap", "error",
	      (pairs[0].base |= X86_WB,
	       pairs[1] = (struct mtrr_pair){ 3 * GIB | X86_WC, pairs[0].mask }));
	FIRES(RULE_CACHE_MMIO_WB, "cache-mmio-write-back", "warning", pairs[0].mask = 0);
	FIRES(RULE_CACHE_MTRRS_DIFFER, "cache-mtrrs-differ", "error", pc.mtrrs_differ = true);
	FIRES(RULE_CACHE_PATS_DIFFER, "cache-pats-differ", "warning", pc.other_pat = PAT_MEMKEEL);
}

TEST(the_tests_above_have_fired_every_rule)
{
	assert_null(memchr(fired, false, sizeof fired));
}
