/* Sticks and card readers as SCSI disks. Failures return their cause. */
#pragma once

#include "drivers/usb/bulk_only.h"

#define STORAGE_MAX_TRANSFER PAGE_SIZE

struct usb_disk {
	struct usb_device *device;
	struct usb_function *function;
	uint8_t unit;
	uint32_t block_size;
	bool invents_residues;
};

/* What flushing has taught about a disk. It starts as zeros, and outlasts the disk's resets. */
struct disk_cache {
	enum { DISK_CACHE_UNKNOWN, DISK_CACHE_OFF, DISK_CACHE_ON } state;
	unsigned failures_in_a_row;
};

/* With the first three members set: waits for the medium, and learns its block size. */
const char *usb_disk_open(struct usb_disk *disk);

/*
 * Whole blocks, at a byte offset. A read is repeated while the failure may pass. A write never is,
 * as the medium may be another by then; after a failure, any of its blocks may have been written.
 */
const char *usb_disk_read(const struct usb_disk *disk, uint64_t offset, void *data, size_t size);
const char *usb_disk_write(const struct usb_disk *disk, uint64_t offset, const void *data,
			   size_t size);

/* Empties the write cache, if the disk says that it has one: others may hang at the request. */
const char *usb_disk_flush(const struct usb_disk *disk, struct disk_cache *cache);
