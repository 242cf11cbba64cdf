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

/*
 * Fetches the memory map into a buffer from pages_alloc(), with room to grow. The caller frees the
 * buffer. On failure, returns false with the cause in loader.failure.
 */
bool firmware_map_fetch(struct firmware_map *map);

static inline size_t firmware_map_count(const struct firmware_map *map)
{
	return map->size / map->descriptor_size;
}

/* Copies descriptors that lie `stride` bytes apart. */
void descriptors_unpack(struct mem_descriptor *out, const void *packed, size_t count,
			size_t stride);

/*
 * Exits boot services, and leaves the final memory map in the caller's buffer. On failure, returns
 * false with the cause in loader.failure; if `attempted` is then set, the firmware may have shut
 * its drivers down.
 */
bool exit_boot_services(struct firmware_map *map, bool *attempted);
