/* USB sticks and card readers as SCSI disks. Calls return the cause of a failure, or NULL. */
#pragma once

#include "drivers/usb/bulk_only.h"

#define STORAGE_MAX_TRANSFER PAGE_SIZE

struct usb_disk {
	struct usb_device *device;
	struct usb_function *function;
	uint8_t unit;
	uint32_t block_size;
	/* The disk reports a residue even after a complete transfer, so residues are ignored. */
	bool reports_false_residue;
};

/* What usb_disk_flush() knows of the write cache. Start it zeroed, and keep it across resets. */
struct disk_cache {
	enum { DISK_CACHE_UNKNOWN, DISK_CACHE_OFF, DISK_CACHE_ON } state;
	unsigned failures_in_a_row;
};

/* Waits for the medium and reads its block size. Set `device`, `function` and `unit` first. */
const char *usb_disk_open(struct usb_disk *disk);

/*
 * Read or write whole blocks at a byte offset, up to STORAGE_MAX_TRANSFER bytes. A read is retried
 * unless the failure is permanent. A write is never retried, because the medium may have been
 * swapped; after a failure, any of its blocks may have been written.
 */
const char *usb_disk_read(const struct usb_disk *disk, uint64_t offset, void *data, size_t size);
const char *usb_disk_write(const struct usb_disk *disk, uint64_t offset, const void *data,
			   size_t size);

/* Flushes the write cache only if the disk reports one, as other disks may hang on the command. */
const char *usb_disk_flush(const struct usb_disk *disk, struct disk_cache *cache);
