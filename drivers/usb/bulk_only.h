/* Carries one SCSI command to a stick and back (Bulk-Only Transport 1.0). */
#pragma once

#include "drivers/usb/function.h"

struct scsi_command {
	uint8_t bytes[10];
	size_t data_size; /* at most a page */
	void *in;
	const void *out;
};

struct scsi_outcome {
	bool has_failed;    /* the sense data tells why */
	size_t transferred; /* on the bus, where a device may pad or discard */
	uint32_t residue;   /* what the device says that it has left out */
};

unsigned bulk_only_unit_count(struct usb_device *device, const struct usb_function *storage);

/*
 * Returns how the transport failed, or NULL. After a failure it is reset; if that does not help,
 * the function is marked as broken, and usb_poll() resets its port.
 */
const char *bulk_only_exchange(struct usb_device *device, struct usb_function *storage,
			       uint8_t unit, const struct scsi_command *command,
			       struct scsi_outcome *outcome);
