/*
 * Retries and sanity checks around the firmware's memory map, which can change between
 * any two calls.
 */
#include "efi/firmware/exit_boot.h"

#include "efi/firmware/pages.h"
#include "lib/string.h"

#define MAX_FETCHES 8
#define MAX_EXIT_ATTEMPTS 128
#define GUESSED_DESCRIPTOR_SIZE 128
#define MAX_DESCRIPTOR_SIZE PAGE_SIZE

static EFI_STATUS get_map(struct firmware_map *map)
{
	map->size = map->capacity;
	return loader.services->GetMemoryMap(&map->size, map->buffer, &map->key,
					     &map->descriptor_size, &map->version);
}

static bool has_valid_stride(const struct firmware_map *map)
{
	return map->descriptor_size >= sizeof(struct mem_descriptor) &&
	       map->descriptor_size <= MAX_DESCRIPTOR_SIZE;
}

static bool check_map(const struct firmware_map *map, EFI_STATUS status)
{
	if (status == EFI_BUFFER_TOO_SMALL || (!status && map->size > map->capacity))
		return loader_fail("the firmware's memory map keeps growing");
	if (status)
		return loader_fail("GetMemoryMap failed with status %#lx", status);
	if (!has_valid_stride(map))
		return loader_fail("the firmware's memory descriptors are %lu bytes long",
				   map->descriptor_size);
	return true;
}

bool firmware_map_fetch(struct firmware_map *map)
{
	*map = (struct firmware_map){ 0 };
	EFI_STATUS status = get_map(map);

	for (int i = 0; i < MAX_FETCHES && status == EFI_BUFFER_TOO_SMALL; i++) {
		/* Some firmware gives the descriptor size only with the map itself. */
		size_t stride =
			has_valid_stride(map) ? map->descriptor_size : GUESSED_DESCRIPTOR_SIZE;

		pages_free(map->buffer);
		map->capacity = map->size + MAP_SLACK_DESCRIPTORS * stride;
		map->buffer = pages_alloc(map->capacity);
		if (!map->buffer)
			return loader_fail("no memory for a memory map of %lu bytes",
					   map->capacity);
		status = get_map(map);
	}
	return check_map(map, status);
}

void descriptors_unpack(struct mem_descriptor *out, const void *packed, size_t count, size_t stride)
{
	for (size_t i = 0; i < count; i++)
		memcpy(&out[i], (const char *)packed + i * stride, sizeof *out);
}

/*
 * Nothing may print or allocate between GetMemoryMap and ExitBootServices, or the map
 * key goes stale.
 */
bool exit_boot_services(struct firmware_map *map, bool *attempted)
{
	EFI_STATUS status = EFI_INVALID_PARAMETER;

	*attempted = false;
	for (int i = 0; i < MAX_EXIT_ATTEMPTS && status == EFI_INVALID_PARAMETER; i++) {
		if (!check_map(map, get_map(map)))
			return false;
		*attempted = true;
		status = loader.services->ExitBootServices(loader.handle, map->key);
	}
	return !status || loader_fail("ExitBootServices failed with status %#lx", status);
}
