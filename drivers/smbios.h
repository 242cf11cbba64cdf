/* The machine's name and its memory modules, from SMBIOS (DSP0134 3.7). */
#pragma once

#include "drivers/firmware_table.h"

#define SMBIOS_TEXT_SIZE 64
#define SMBIOS_SLOT_SIZE (2 * SMBIOS_TEXT_SIZE + 8)
#define SMBIOS_MAX_ENTRY_SIZE 0x1f

struct memory_module {
	char slot[SMBIOS_SLOT_SIZE]; /* the locator; where that repeats, after the bank */
	char bank[SMBIOS_TEXT_SIZE];
	char maker[SMBIOS_TEXT_SIZE], part[SMBIOS_TEXT_SIZE], serial[SMBIOS_TEXT_SIZE];
	const char *type;
	uint64_t bytes; /* 0 if unknown */
	uint32_t speed; /* in MT/s; 0 if unknown */
	uint16_t handle;
	bool has_ecc;
};

struct smbios {
	/* Entry point and structure table, of version 2 and of version 3, as far as present. */
	struct firmware_table tables[4];
	size_t table_count;
	struct table_view structures;

	char vendor[SMBIOS_TEXT_SIZE], product[SMBIOS_TEXT_SIZE], bios_version[SMBIOS_TEXT_SIZE];
	uint64_t machine_id; /* a hash of its UUID and serial numbers; 0 if none is real */
	struct memory_module *modules; /* installed, volatile system memory */
	size_t module_count;
	bool has_ecc;	    /* every module has */
	bool lists_all_ram; /* as far as smbios_compare_with_map() can tell */
};

/* Either entry point may be 0. */
void smbios_load(struct smbios *smbios, phys_addr entry2, phys_addr entry3, phys_reader *read);
void smbios_release(struct smbios *smbios);

/* For the loader, which has no heap. The range is empty unless this is an entry point. */
struct phys_range smbios_structures_range(struct table_view entry);

/* Of what is in which slot; not of speeds, handles or the order of the list, which may vary. */
uint32_t smbios_hash_modules(struct table_view structures);

uint64_t smbios_installed_bytes(const struct smbios *smbios);

/* Notes whether the modules account for the RAM in the memory map: soldered RAM may be left out. */
void smbios_compare_with_map(struct smbios *smbios, uint64_t usable_bytes);

/*
 * The module that holds all RAM, or NULL. With several, no address can be tied to one: the ranges
 * of type 20 are mostly stacked sizes, blind to interleaving and the PCI hole.
 */
const struct memory_module *smbios_only_module(const struct smbios *smbios);
