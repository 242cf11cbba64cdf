/* Fills in boot_info from the system table, the configuration tables and a few protocols. */
#include "efi/firmware/survey.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/memory_type.h"
#include "efi/firmware/exit_boot.h"
#include "efi/firmware/serial_ports.h"
#include "lib/string.h"
#include "lib/unicode.h"

/* gnu-efi 3.0.15 lacks these. */
#define ATTRIBUTES_TABLE_GUID                                          \
	{                                                              \
		0xdcfa911d, 0x26eb, 0x469f,                            \
		{                                                      \
			0xa2, 0x20, 0x38, 0xb7, 0xdc, 0x46, 0x12, 0x20 \
		}                                                      \
	}
#define ATTRIBUTE_PROTOCOL_GUID                                        \
	{                                                              \
		0xf4560cf6, 0x40ec, 0x4b4a,                            \
		{                                                      \
			0xa1, 0x92, 0xbf, 0x1d, 0x57, 0xd0, 0xb1, 0x89 \
		}                                                      \
	}
#define MP_SERVICES_GUID                                               \
	{                                                              \
		0x3fdda605, 0xa76e, 0x4f46,                            \
		{                                                      \
			0xad, 0x29, 0x12, 0xf4, 0x53, 0x1b, 0x3d, 0x08 \
		}                                                      \
	}

#define CALIBRATION_US 4000
#define CALIBRATION_SAMPLES 4
#define SLOWEST_LIKELY_TSC_HZ 100000000
#define FALLBACK_TSC_HZ 3000000000
#define MAX_ATTRIBUTE_ENTRIES 4096

struct attributes_table {
	uint32_t version, count, descriptor_size, flags;
};

struct mp_services {
	EFI_STATUS(EFIAPI *count_processors)(struct mp_services *self, UINTN *all, UINTN *enabled);
};

/* An SMI or an interrupt can only lengthen a sample, so the shortest is the best. */
void survey_clock(struct boot_info *info)
{
	uint64_t ticks = UINT64_MAX;

	for (int i = 0; i < CALIBRATION_SAMPLES; i++) {
		uint64_t start = read_tsc();

		loader.services->Stall(CALIBRATION_US);
		ticks = min_u64(ticks, read_tsc() - start);
	}
	info->tsc_hz = ticks * (1000000 / CALIBRATION_US);
	/* Stall did not wait. A guess keeps deadlines finite, if not exact. */
	if (info->tsc_hz < SLOWEST_LIKELY_TSC_HZ)
		info->tsc_hz = FALLBACK_TSC_HZ;
	clock_init(info->tsc_hz);
}

static void *find_table(EFI_GUID guid)
{
	for (size_t i = 0; i < loader.system->NumberOfTableEntries; i++)
		if (!memcmp(&loader.system->ConfigurationTable[i].VendorGuid, &guid, sizeof guid))
			return loader.system->ConfigurationTable[i].VendorTable;
	return NULL;
}

static struct phys_range range_at(const void *start, size_t size)
{
	return (struct phys_range){ (uintptr_t)start, (uintptr_t)start + (start ? size : 0) };
}

void survey_firmware(struct boot_info *info)
{
	const EFI_SYSTEM_TABLE *system = loader.system;
	struct text_buffer vendor =
		text_buffer_over(info->firmware_vendor, sizeof info->firmware_vendor);
	EFI_TIME now;

	for (const CHAR16 *c = system->FirmwareVendor; c && *c && !vendor.overflowed; c++)
		utf8_put(&vendor, *c);
	info->firmware_revision = system->FirmwareRevision;
	info->uefi_revision = system->Hdr.Revision;
	if (!system->RuntimeServices->GetTime(&now, NULL))
		info->date = (struct date){ now.Year, now.Month,  now.Day,
					    now.Hour, now.Minute, now.Second };
	info->system_table = (uintptr_t)system;
	info->system_data[0] = range_at(system, sizeof *system);
	info->system_data[1] = range_at(system->RuntimeServices, sizeof *system->RuntimeServices);
	info->system_data[2] =
		range_at(system->ConfigurationTable,
			 system->NumberOfTableEntries * sizeof *system->ConfigurationTable);
	info->system_data[3] =
		range_at(system->FirmwareVendor, (vendor.length + 1) * sizeof(CHAR16));
	info->reset_system = (uintptr_t)system->RuntimeServices->ResetSystem;
	info->rsdp = (uintptr_t)find_table((EFI_GUID)ACPI_20_TABLE_GUID);
	if (!info->rsdp)
		info->rsdp = (uintptr_t)find_table((EFI_GUID)ACPI_TABLE_GUID);
	info->smbios2 = (uintptr_t)find_table((EFI_GUID)SMBIOS_TABLE_GUID);
	info->smbios3 = (uintptr_t)find_table((EFI_GUID)SMBIOS3_TABLE_GUID);
	serial_ports_resolve(info);
}

void survey_page_tables(struct boot_info *info, const struct memmap *map)
{
	struct page_table table = {
		.root = align_down(read_cr3() % PHYS_ADDRESS_LIMIT, PAGE_SIZE),
		.format = { .levels = read_cr4() & CR4_LA57 ? 5 : 4,
			    .no_execute = read_msr(MSR_EFER) & EFER_NXE,
			    .cache_layout = PAT_POWER_ON },
	};

	firmware_paging_survey(&info->firmware_paging, &table, map, (uintptr_t)&table);
	info->firmware_paging.has_attribute_protocol =
		loader_locate((EFI_GUID)ATTRIBUTE_PROTOCOL_GUID);
}

static size_t count_attributes(const struct attributes_table *table)
{
	return table && table->count <= MAX_ATTRIBUTE_ENTRIES &&
			       table->descriptor_size >= sizeof(struct mem_descriptor) &&
			       table->descriptor_size <= 256
		       ? table->count
		       : 0;
}

size_t survey_attributes_table_size(void)
{
	return count_attributes(find_table((EFI_GUID)ATTRIBUTES_TABLE_GUID)) *
	       sizeof(struct mem_descriptor);
}

void survey_attributes_table(struct boot_info *info)
{
	const struct attributes_table *table = find_table((EFI_GUID)ATTRIBUTES_TABLE_GUID);
	size_t count = count_attributes(table);
	phys_addr copy = boot_alloc(info, count * sizeof(struct mem_descriptor));

	if (!count || !copy)
		return;
	descriptors_unpack((void *)copy, table + 1, count, table->descriptor_size);
	info->attributes_table = (struct boot_array){ copy, count };
}

size_t survey_cpu_count(void)
{
	struct mp_services *services = loader_locate((EFI_GUID)MP_SERVICES_GUID);
	UINTN all, enabled;

	return services && !services->count_processors(services, &all, &enabled) ? enabled : 1;
}
