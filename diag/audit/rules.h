/*
 * The audit's checks. They touch no hardware, so the host command can run those for the map and the
 * MTRRs on a saved map.
 */
#pragma once

#include "arch/x86_64/mtrr.h"
#include "diag/audit/findings.h"
#include "diag/audit/firmware_paging.h"
#include "drivers/acpi/acpi.h"
#include "drivers/smbios.h"

struct audited_map {
	struct mem_descriptor *descriptors;
	size_t count;
	struct memmap map;     /* built from `descriptors` */
	unsigned address_bits; /* 0 if unknown */
	bool is_e820;	       /* converted by an OS loader, and without attributes */
};

/* Checks each entry, and the map as a whole. Sorts the descriptors in place. */
void audit_map(struct audit *audit, struct audited_map *subject);

/* Checks that the MTRRs make RAM write-back and MMIO not, and that they do not conflict. */
void audit_caching(struct audit *audit, const struct memmap *map, const struct mtrr_state *mtrrs);

/* Reports the RAM that Linux says it dropped because the MTRRs miss it. `bytes` may be 0. */
void audit_lost_to_mtrrs(struct audit *audit, uint64_t bytes);

/* Reports a CPU whose MTRRs or PAT differed from the boot CPU's. */
void audit_cpu_caching(struct audit *audit, unsigned cpu, bool mtrrs_differ, uint64_t pat,
		       uint64_t boot_pat);
void audit_acpi(struct audit *audit, const struct memmap *map, const struct acpi *acpi);

/* Returns the size of all RAM in the map, including what the firmware keeps for itself. */
uint64_t audit_mapped_bytes(const struct memmap *map);

/* Whether so much of the installed RAM is not mapped that a module may have been left out. */
bool audit_lacks_a_module(const struct smbios *smbios, uint64_t mapped_bytes);

void audit_smbios(struct audit *audit, const struct memmap *map, const struct smbios *smbios);
void audit_framebuffer(struct audit *audit, const struct memmap *map, struct phys_range range);

/* `entries` is the Memory Attributes Table; `count` is 0 if it is absent or unusable. */
void audit_attributes_table(struct audit *audit, const struct memmap *map,
			    const struct mem_descriptor *entries, size_t count);
void audit_firmware_paging(struct audit *audit, const struct firmware_paging *survey);
