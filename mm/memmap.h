/* The physical memory map: from the firmware's descriptors to sorted, disjoint regions. */
#pragma once

#include "lib/base.h"

MM_BEGIN_DECLARATIONS

/* UEFI 2.10 section 7.2. gnu-efi lacks the last two. */
enum uefi_type {
	UEFI_RESERVED,
	UEFI_LOADER_CODE,
	UEFI_LOADER_DATA,
	UEFI_BOOT_CODE,
	UEFI_BOOT_DATA,
	UEFI_RUNTIME_CODE,
	UEFI_RUNTIME_DATA,
	UEFI_CONVENTIONAL,
	UEFI_UNUSABLE,
	UEFI_ACPI_RECLAIM,
	UEFI_ACPI_NVS,
	UEFI_MMIO,
	UEFI_MMIO_PORT,
	UEFI_PAL_CODE,
	UEFI_PERSISTENT,
	UEFI_UNACCEPTED,
	UEFI_TYPE_COUNT,
};

#define UEFI_ATTR_WB (1UL << 3)
#define UEFI_ATTR_READ_PROTECT (1UL << 13)
#define UEFI_ATTR_EXECUTE_PROTECT (1UL << 14)
#define UEFI_ATTR_NON_VOLATILE (1UL << 15)
#define UEFI_ATTR_READ_ONLY (1UL << 17)
#define UEFI_ATTR_SPECIFIC_PURPOSE (1UL << 18)
#define UEFI_ATTR_HOT_PLUGGABLE (1UL << 20)
#define UEFI_ATTR_RUNTIME (1UL << 63)

/* Firmware scribbles on memory below this, whatever the map says. */
#define LOW_MEMORY_END (1UL << 20)

/* x86-64 has at most 52 physical address bits. */
#define PHYS_ADDRESS_LIMIT (1UL << 52)

/* Laid out as EFI_MEMORY_DESCRIPTOR. Nothing in it is trusted. */
struct mem_descriptor {
	uint32_t type, padding;
	phys_addr start;
	uint64_t virtual_start, pages, attributes;
};

/* What a region may be used for. Where descriptors overlap, the later kind wins. */
enum mem_kind {
	MEM_FREE,
	MEM_LOADER,	   /* free once the loader's data is no longer needed */
	MEM_BOOT_SERVICES, /* free once nothing of the firmware's is in use */
	MEM_LOW,	   /* RAM of the three kinds above, in the first MiB */
	MEM_SPECIAL,	   /* RAM of those kinds that is specific-purpose or not write-back */
	MEM_ACPI_TABLES,
	MEM_RUNTIME,
	MEM_ACPI_NVS,
	MEM_RESERVED, /* and every unknown type */
	MEM_MMIO,
	MEM_UNACCEPTED,
	MEM_PERSISTENT,
	MEM_BAD,
	MEM_KIND_COUNT,
};

struct mem_region {
	struct phys_range range;
	enum mem_kind kind;
};

/* Page-aligned regions in rising order; two that touch differ in kind. */
struct memmap {
	struct mem_region *regions;
	size_t count;
};

/* The bytes of 8-aligned storage that memmap_build() needs. */
size_t memmap_storage_size(size_t descriptor_count);

/*
 * Builds the map in `storage`. It drops empty descriptors and those that wrap around. Allocatable
 * RAM is rounded inward to whole pages, and everything else outward.
 */
struct memmap memmap_build(const struct mem_descriptor *descriptors, size_t count, void *storage);

/* The region that holds the address, or NULL in a gap. */
const struct mem_region *memmap_find(const struct memmap *map, phys_addr address);
uint64_t memmap_bytes(const struct memmap *map, enum mem_kind kind);

/*
 * Writes the merged ranges that an allocator may own, and returns how many. `ranges` must have room
 * for `map->count` entries.
 */
size_t memmap_allocatable(const struct memmap *map, struct phys_range *ranges);

static inline bool mem_kind_is_allocatable(enum mem_kind kind)
{
	return kind <= MEM_BOOT_SERVICES;
}

const char *mem_kind_name(enum mem_kind kind);

/* False if the descriptor is empty or runs past 2^64. */
bool mem_descriptor_range(const struct mem_descriptor *descriptor, struct phys_range *range);

/* Conventional, loader or boot-services memory. */
bool uefi_type_is_usable(uint32_t type);

/* The total size of the valid descriptors of those types, with no rounding or check for overlap. */
uint64_t mem_descriptors_usable_bytes(const struct mem_descriptor *descriptors, size_t count);

/* The name that the UEFI shell's `memmap` prints, or NULL for an unknown type. */
const char *uefi_type_name(uint32_t type);

MM_END_DECLARATIONS
