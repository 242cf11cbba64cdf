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
	bool has_failed;    /* REQUEST SENSE tells why */
	size_t transferred; /* bytes on the bus, which the device may pad or discard */
	uint32_t residue;   /* bytes that the device says it did not process */
};

/* The number of logical units; 1 if the device does not say. */
unsigned bulk_only_unit_count(struct usb_device *device, const struct usb_function *storage);

/*
 * Runs one command. Returns the cause of a transport failure, or NULL; a failure of the command
 * itself is in `outcome`. A failed transport is reset. If that does not help, the function is
 * marked as broken, and usb_poll() resets its port.
 */
const char *bulk_only_exchange(struct usb_device *device, struct usb_function *storage,
			       uint8_t unit, const struct scsi_command *command,
			       struct scsi_outcome *outcome);
