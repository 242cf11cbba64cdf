/* GetMemoryMap and ExitBootServices. */
#pragma once

#include "efi/firmware/loader.h"

/* Firmware callbacks allocate during the exit; 8 spare descriptors were too few on one server. */
#define MAP_SLACK_DESCRIPTORS 128

struct firmware_map {
	void *buffer;
	UINTN capacity, size, descriptor_size, key;
	UINT32 version;
};

/* Fetches the map into a buffer from pages_alloc(). */
bool firmware_map_fetch(struct firmware_map *map);

static inline size_t firmware_map_count(const struct firmware_map *map)
{
	return map->size / map->descriptor_size;
}

/* Copies descriptors that lie `stride` bytes apart. */
void descriptors_unpack(struct mem_descriptor *out, const void *packed, size_t count,
			size_t stride);

/*
 * Leaves the final map in the caller's buffer. After a failure with `attempted` set, the firmware
 * may have shut its drivers down.
 */
bool exit_boot_services(struct firmware_map *map, bool *attempted);
