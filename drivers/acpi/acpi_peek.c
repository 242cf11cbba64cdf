/* Finds and copies a single ACPI table without a heap, for the loader. */
#include "drivers/acpi/acpi.h"

#define HEADER_SIZE 36
#define MAX_TABLES 256

enum { TABLE_LENGTH = 4, RSDP_REVISION = 15, RSDP_RSDT = 16, RSDP_XSDT = 24 };

static uint64_t field(phys_reader *read, phys_addr address, size_t size)
{
	uint64_t value = 0;

	return read(address, &value, size) ? value : 0;
}

/* Returns the table's length, or 0 if it is absent or has another signature. */
static size_t length_of(phys_reader *read, phys_addr table, const char *signature)
{
	return table && field(read, table, 4) == read_le(signature, 4)
		       ? field(read, table + TABLE_LENGTH, 4)
		       : 0;
}

size_t acpi_peek(phys_addr rsdp, phys_reader *read, const char *signature, void *buffer,
		 size_t size)
{
	if (!rsdp || field(read, rsdp, 8) != read_le("RSD PTR ", 8))
		return 0;
	phys_addr root =
		field(read, rsdp + RSDP_REVISION, 1) >= 2 ? field(read, rsdp + RSDP_XSDT, 8) : 0;
	size_t end = length_of(read, root, "XSDT"), step = end ? 8 : 4;

	if (!end) {
		root = field(read, rsdp + RSDP_RSDT, 4);
		end = length_of(read, root, "RSDT");
	}
	end = min_u64(end, HEADER_SIZE + MAX_TABLES * step);
	for (size_t at = HEADER_SIZE; at + step <= end; at += step) {
		phys_addr table = field(read, root + at, step);
		size_t length = min_u64(length_of(read, table, signature), size);

		if (length && read(table, buffer, length))
			return length;
	}
	return 0;
}
