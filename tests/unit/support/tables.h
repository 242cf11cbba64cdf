/* Made-up ACPI and SMBIOS tables in a small physical memory, and a kmalloc() that ASan watches. */
#pragma once

#include "drivers/acpi/acpi.h"
#include "drivers/smbios.h"

/* Addresses. Memory starts at the first and ends at the last. */
enum {
	AT_RSDP = 0x200000,
	AT_XSDT = AT_RSDP + 0x40,
	AT_FADT = AT_RSDP + 0x100,
	AT_DSDT = AT_RSDP + 0x240,
	AT_MADT = AT_RSDP + 0x280,
	AT_SRAT = AT_RSDP + 0x340,
	AT_MCFG = AT_RSDP + 0x400,
	AT_SMBIOS_ENTRY = AT_RSDP + 0x440,
	AT_SMBIOS_TABLE = AT_RSDP + 0x480,
	AT_FACS = AT_RSDP + 0x1000,
	AT_END = AT_FACS + 0x40,
};

/* Two DDR4 modules of 1 GiB; only the first has its addresses to itself. */
void tables_build(void);

uint8_t *tables_at(phys_addr address);
void tables_put(phys_addr address, uint64_t value, size_t size);
void tables_fix_checksum(phys_addr table);
bool tables_read(phys_addr address, void *buffer, size_t size);
