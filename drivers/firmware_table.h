/* Types and helpers for the ACPI and SMBIOS readers, which check every table and copy it. */
#pragma once

#include "lib/string.h"

/* Copies physical memory to `buffer`. Returns false if the range cannot be read. */
typedef bool phys_reader(phys_addr address, void *buffer, size_t size);

enum table_state {
	TABLE_VALID,
	TABLE_BAD_CHECKSUM,
	TABLE_MALFORMED, /* unreadable, cut off, or not what it should be */
};

struct firmware_table {
	char name[16];
	struct phys_range range;
	enum table_state state;
	uint8_t *data; /* NULL if it was not kept */
	size_t size;
};

static inline uint8_t table_checksum(const void *bytes, size_t size)
{
	uint8_t sum = 0;

	for (size_t i = 0; i < size; i++)
		sum += ((const uint8_t *)bytes)[i];
	return sum;
}

/* Makes a range, truncated at the top of the address space. */
static inline struct phys_range table_range(phys_addr start, uint64_t size)
{
	return (struct phys_range){ start, start + min_u64(size, ~start) };
}

/* A table, or an entry in one. */
struct table_view {
	const uint8_t *data;
	size_t size;
};

/* Reads a little-endian field. One that an older or shorter table lacks reads as 0. */
static inline uint64_t view_field(struct table_view view, size_t offset, size_t size)
{
	return offset + size <= view.size ? read_le(view.data + offset, size) : 0;
}
