/* Parses the BOOTP fields and DHCP options of a raw packet. Nothing here calls the firmware. */
#include "efi/firmware/pxe_reply.h"

#include "lib/string.h"

enum { NEXT_SERVER_AT = 20, SERVER_NAME_AT = 44, FILE_AT = 108, COOKIE_AT = 236, OPTIONS_AT = 240 };
enum { PAD = 0, VENDOR = 43, OVERLOAD = 52, SERVER_ID = 54, BOOT_FILE = 67, END = 255 };
enum { VENDOR_DISCOVERY_CONTROL = 6, VENDOR_BOOT_SERVERS = 8 };

#define OPTIONS_IN_FILE BIT(0)
#define OPTIONS_IN_SERVER_NAME BIT(1)
#define SKIP_DISCOVERY BIT(3)
#define FIRST_BOOT_SERVER_AT 3 /* after a type and a count */

static struct slice part(struct slice bytes, size_t start, size_t end)
{
	return (struct slice){ bytes.data + start, end - start };
}

/* Reads a little-endian field. 0 if it lies out of bounds. */
static uint32_t field(struct slice bytes, size_t offset, size_t size)
{
	return offset + size <= bytes.length ? read_le(bytes.data + offset, size) : 0;
}

static struct slice find_in(struct slice options, uint8_t wanted)
{
	for (size_t at = 0; at < options.length && field(options, at, 1) != END;) {
		uint8_t tag = field(options, at, 1);
		size_t end = tag == PAD ? at + 1 : at + 2 + field(options, at + 1, 1);

		if (tag == wanted && end <= options.length)
			return part(options, at + 2, end);
		at = end;
	}
	return (struct slice){ "", 0 };
}

static unsigned overloaded_fields(struct slice packet)
{
	return field(find_in(slice_from(packet, OPTIONS_AT), OVERLOAD), 0, 1);
}

/* Returns an option's value, or an empty slice. Option 52 can put options in two BOOTP fields. */
static struct slice find_option(struct slice packet, uint8_t tag)
{
	struct slice value = find_in(slice_from(packet, OPTIONS_AT), tag);

	if (!value.length && overloaded_fields(packet) & OPTIONS_IN_FILE)
		value = find_in(part(packet, FILE_AT, COOKIE_AT), tag);
	if (!value.length && overloaded_fields(packet) & OPTIONS_IN_SERVER_NAME)
		value = find_in(part(packet, SERVER_NAME_AT, FILE_AT), tag);
	return value;
}

/* Tries the fields in EDK2's order, so as to find the server that the boot file came from. */
static uint32_t find_server(struct slice packet)
{
	struct slice vendor = find_option(packet, VENDOR);
	uint32_t server = 0;

	if (field(find_in(vendor, VENDOR_DISCOVERY_CONTROL), 0, 1) & SKIP_DISCOVERY)
		server = field(find_in(vendor, VENDOR_BOOT_SERVERS), FIRST_BOOT_SERVER_AT, 4);
	if (!server)
		server = field(packet, NEXT_SERVER_AT, 4);
	return server ? server : field(find_option(packet, SERVER_ID), 0, 4);
}

bool pxe_reply_source(struct slice packet, struct pxe_source *source)
{
	struct slice name = find_option(packet, BOOT_FILE);

	if (!name.length && !(overloaded_fields(packet) & OPTIONS_IN_FILE))
		name = part(packet, FILE_AT, COOKIE_AT);
	name.length = slice_find(name, '\0');
	const struct slice whole = name;

	while (name.length && name.data[name.length - 1] != '/' &&
	       name.data[name.length - 1] != '\\')
		name.length--;
	*source = (struct pxe_source){ find_server(packet), name, slice_from(whole, name.length) };
	return whole.length && source->server;
}
