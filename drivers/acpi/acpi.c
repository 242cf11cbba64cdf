/* Follows the RSDP to each table, checks it and copies it. AML is only searched for patterns. */
#include "drivers/acpi/acpi.h"

#include "mm/kmalloc.h"

#define HEADER_SIZE 36
#define FACS_SIZE 64
#define RSDP_V1_SIZE 20
#define RSDP_V2_SIZE 36
#define MAX_TABLES 256
#define MAX_TABLE_SIZE (16 * MIB)

#define AML_NAME 0x08
#define AML_BYTE 0x0a
#define AML_DWORD 0x0c
#define AML_PACKAGE 0x12

struct entry_format {
	char signature[5];
	uint8_t first, length_offset, length_size, fixed_length;
};

static const struct entry_format *format_of(struct table_view table)
{
	static const struct entry_format formats[] = {
		{ "APIC", 44, 1, 1, 0 }, { "SRAT", 48, 1, 1, 0 }, { "MCFG", 44, 0, 0, 16 },
		{ "DMAR", 48, 2, 2, 0 }, { "IVRS", 48, 2, 2, 0 },
	};

	for (size_t i = 0; table.size && i < ARRAY_SIZE(formats); i++)
		if (!memcmp(table.data, formats[i].signature, 4))
			return &formats[i];
	return NULL;
}

bool acpi_next_entry(struct table_view table, struct table_view *entry)
{
	const struct entry_format *format = format_of(table);

	if (!format)
		return false;
	size_t at = entry->data ? (size_t)(entry->data - table.data) + entry->size : format->first;
	size_t length = format->fixed_length ? format->fixed_length
					     : view_field(table, at + format->length_offset,
							  format->length_size);

	if (length < 2 || at + length > table.size)
		return false;
	*entry = (struct table_view){ table.data + at, length };
	return true;
}

/* Whether the entries fill the table exactly. True for a table of unknown format. */
static bool entries_fill(struct table_view table)
{
	const struct entry_format *format = format_of(table);
	struct table_view entry = { 0 };
	size_t used = format ? format->first : table.size;

	while (acpi_next_entry(table, &entry))
		used += entry.size;
	return used == table.size;
}

/* Looks for Name(_S5_, Package() { a, b, ... }), which spares us an AML interpreter. */
static void find_sleep_types(struct acpi *acpi, struct table_view aml)
{
	for (size_t at = HEADER_SIZE; !acpi->can_power_off && at + 8 < aml.size; at++) {
		const uint8_t *name = aml.data + at;

		if (name[0] != '_' || memcmp(name, "_S5_", 4) != 0 || name[4] != AML_PACKAGE ||
		    (name[-1] != AML_NAME && (name[-1] != '\\' || name[-2] != AML_NAME)))
			continue;
		at += 7 + (name[5] >> 6);
		for (size_t i = 0; i < 2; i++) {
			at += view_field(aml, at, 1) == AML_BYTE;
			acpi->sleep_types[i] = view_field(aml, at++, 1) & 7;
		}
		acpi->can_power_off = true;
	}
}

/* Searches for any id PNP03xx, as a packed EISA id or as a string. All of those are keyboards. */
static bool names_ps2_keyboard(struct table_view aml)
{
	static const uint8_t packed[] = { AML_DWORD, 0x41, 0xd0, 0x03 };

	for (size_t at = HEADER_SIZE; at < aml.size; at++)
		if (view_field(aml, at, sizeof packed) == read_le(packed, sizeof packed) ||
		    view_field(aml, at, 5) == read_le("PNP03", 5))
			return true;
	return false;
}

static struct firmware_table *add_table(struct acpi *acpi, const char *name, phys_addr address)
{
	struct firmware_table *table = &acpi->tables[acpi->count++];

	*table = (struct firmware_table){ .range = table_range(address, HEADER_SIZE),
					  .state = TABLE_MALFORMED };
	memcpy(table->name, name, 4);
	return table;
}

static bool is_signature(const char *text)
{
	for (size_t i = 0; i < 4; i++)
		if (text[i] <= ' ' || text[i] > '~')
			return false;
	return true;
}

/*
 * Lists a table in `acpi` and returns its copy. `expected` is the required signature, or
 * NULL. The result is empty for a duplicate, for an unusable table, and for a DSDT or SSDT,
 * which is not kept.
 */
static struct table_view load_table(struct acpi *acpi, phys_addr address, const char *expected,
				    phys_reader *read)
{
	char header[8];

	for (size_t i = 0; i < acpi->count; i++)
		if (acpi->tables[i].range.start == address)
			address = 0;
	if (!address || acpi->count == MAX_TABLES)
		return (struct table_view){ 0 };
	struct firmware_table *table = add_table(acpi, expected ? expected : "????", address);

	if (!read(address, header, sizeof header) || !is_signature(header) ||
	    (expected && memcmp(header, expected, 4) != 0))
		return (struct table_view){ 0 };
	size_t size = read_le(header + 4, 4);
	bool is_facs = !memcmp(header, "FACS", 4);

	memcpy(table->name, header, 4);
	if (size < (is_facs ? FACS_SIZE : HEADER_SIZE) || size > MAX_TABLE_SIZE)
		return (struct table_view){ 0 };
	uint8_t *data = kmalloc(size);
	struct table_view view = { data, size };

	if (!data || !read(address, data, size)) {
		kfree(data);
		return (struct table_view){ 0 };
	}
	table->range = table_range(address, size);
	if (entries_fill(view))
		table->state =
			is_facs || !table_checksum(data, size) ? TABLE_VALID : TABLE_BAD_CHECKSUM;
	if (!memcmp(header, "DSDT", 4) || !memcmp(header, "SSDT", 4)) {
		find_sleep_types(acpi, view);
		acpi->names_ps2_keyboard |= names_ps2_keyboard(view);
		kfree(data);
		return (struct table_view){ 0 };
	}
	table->data = data;
	table->size = size;
	return view;
}

/* Returns the root table, and the size of its pointers. */
static struct table_view load_root(struct acpi *acpi, phys_addr address, phys_reader *read,
				   size_t *pointer_size)
{
	struct firmware_table *table = add_table(acpi, "RSDP", address);
	uint8_t rsdp[RSDP_V2_SIZE] = { 0 };

	if (!read(address, rsdp, RSDP_V1_SIZE) || memcmp(rsdp, "RSD PTR ", 8) != 0)
		return (struct table_view){ 0 };
	size_t size = rsdp[15] >= 2 ? RSDP_V2_SIZE : RSDP_V1_SIZE;

	if (!read(address, rsdp, size))
		return (struct table_view){ 0 };
	phys_addr rsdt = read_le(rsdp + 16, 4), xsdt = read_le(rsdp + 24, 8);

	table->range = table_range(address, size);
	if (rsdt || xsdt)
		table->state = table_checksum(rsdp, RSDP_V1_SIZE) || table_checksum(rsdp, size)
				       ? TABLE_BAD_CHECKSUM
				       : TABLE_VALID;
	struct table_view narrow = load_table(acpi, rsdt, "RSDT", read);
	struct table_view wide = load_table(acpi, xsdt, "XSDT", read);

	*pointer_size = wide.size ? 8 : 4;
	return wide.size ? wide : narrow;
}

void acpi_load(struct acpi *acpi, phys_addr rsdp, phys_reader *read)
{
	size_t pointer_size = 0;

	*acpi = (struct acpi){ .tables = rsdp ? kcalloc(MAX_TABLES, sizeof *acpi->tables) : NULL };
	if (!acpi->tables)
		return;
	struct table_view root = load_root(acpi, rsdp, read, &pointer_size);

	for (size_t at = HEADER_SIZE; root.size && at < root.size; at += pointer_size)
		load_table(acpi, view_field(root, at, pointer_size), NULL, read);
	struct table_view fadt = acpi_find(acpi, "FACP");

	/* The 64-bit pointers take precedence, but an OS may follow the others, so load both. */
	load_table(acpi, view_field(fadt, 140, 8), "DSDT", read);
	load_table(acpi, view_field(fadt, 40, 4), "DSDT", read);
	load_table(acpi, view_field(fadt, 132, 8), "FACS", read);
	load_table(acpi, view_field(fadt, 36, 4), "FACS", read);
}

void acpi_release(struct acpi *acpi)
{
	for (size_t i = 0; i < acpi->count; i++)
		kfree(acpi->tables[i].data);
	kfree(acpi->tables);
	*acpi = (struct acpi){ 0 };
}

struct table_view acpi_find(const struct acpi *acpi, const char *signature)
{
	for (const struct firmware_table *t = acpi->tables; t && t < acpi->tables + acpi->count;
	     t++)
		if (t->data && !strcmp(t->name, signature))
			return (struct table_view){ t->data, t->size };
	return (struct table_view){ 0 };
}
