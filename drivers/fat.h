/* Finds files and free space on an untrusted FAT12, FAT16 or FAT32 volume. It never writes. */
#pragma once

#include "lib/base.h"

/* The volume is read in pieces of this size, whatever its sector size. */
#define FAT_PIECE_SIZE 512

/* Reads FAT_PIECE_SIZE bytes at an offset in the volume that is a multiple of that. */
typedef bool fat_reader(void *context, uint64_t offset, void *piece);

/*
 * Stores the volume offsets of the first `count` pieces of /FOLDER/name. `folder` is a short name,
 * padded to 11 characters. `name` has exactly 13, which fill one long-name entry. Returns false if
 * the file is missing or too short, or if a read fails.
 */
bool fat_locate(fat_reader *read, void *context, const char *folder, const char *name,
		uint64_t *offsets, size_t count);

enum fat_room_status {
	FAT_FITS,
	FAT_UNREADABLE,
	FAT_NO_FREE_CLUSTERS,
	FAT_ROOT_IS_FULL,
	FAT_FOLDER_IS_A_FILE,
	FAT_FOLDER_IS_DAMAGED,
};

/*
 * Whether `file_count` files of `file_size` bytes can be added to /FOLDER, which need not exist.
 * Sets `needed_bytes` to the free space that this takes, unless the volume is unreadable.
 */
enum fat_room_status fat_check_room(fat_reader *read, void *context, const char *folder,
				    size_t file_count, uint64_t file_size, uint64_t *needed_bytes);
