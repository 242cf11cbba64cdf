/* The command, data and status stages of Bulk-Only Transport, and its reset recovery. */
#include "drivers/usb/bulk_only.h"

#include "lib/string.h"

#define GET_MAX_LUN 0xfe
#define RESET_TRANSPORT 0xff
#define COMMAND_SIGNATURE 0x43425355
#define STATUS_SIGNATURE 0x53425355
#define STATUS_FAILED 1
#define FIRST_LONG_OPERATION 0x20
#define TIMEOUT_MS 10000
#define MAX_ERRORS_IN_A_ROW 2

struct command_block {
	uint32_t signature, tag, data_size;
	uint8_t direction, unit, command_size, command[16];
} PACKED;

struct status_block {
	uint32_t signature, tag, residue;
	uint8_t status;
} PACKED;

unsigned bulk_only_unit_count(struct usb_device *device, const struct usb_function *storage)
{
	struct usb_request request = { USB_IN | USB_CLASS | USB_TO_INTERFACE, GET_MAX_LUN, 0,
				       storage->interface, 1 };

	return usb_control(device, request) ? 1 : (device->control.buffer[0] & 15) + 1;
}

static const char *transfer(struct usb_device *device, struct usb_endpoint *endpoint, size_t size)
{
	usb_start_transfer(device, endpoint, size);
	return usb_finish_transfer(device, endpoint, TIMEOUT_MS);
}

static const char *send_command(struct usb_device *device, struct usb_endpoint *out, uint32_t tag,
				uint8_t unit, const struct scsi_command *command)
{
	struct command_block block = {
		.signature = COMMAND_SIGNATURE,
		.tag = tag,
		.data_size = command->data_size,
		.direction = command->in ? USB_IN : 0,
		.unit = unit,
		.command_size = command->bytes[0] < FIRST_LONG_OPERATION ? 6 : 10,
	};

	memcpy(block.command, command->bytes, sizeof command->bytes);
	memcpy(out->buffer, &block, sizeof block);
	return transfer(device, out, sizeof block);
}

/* A stall in the data stage is not a transport failure: the status stage reports the cause. */
static const char *move_data(struct usb_device *device, struct usb_endpoint *endpoint,
			     const struct scsi_command *command, struct scsi_outcome *outcome)
{
	size_t size = command->data_size;

	if (command->out)
		memcpy(endpoint->buffer, command->out, size);
	else
		memset(endpoint->buffer, 0, size);
	const char *problem = transfer(device, endpoint, size);

	if (command->in)
		memcpy(command->in, endpoint->buffer, size);
	outcome->transferred = problem ? 0 : size - min_u64(endpoint->untransferred, size);
	return problem == usb_stalled ? NULL : problem;
}

static const char *read_status(struct usb_device *device, struct usb_endpoint *in, uint32_t tag,
			       struct scsi_outcome *outcome)
{
	const struct status_block *block = (const void *)in->buffer;
	const char *problem = transfer(device, in, sizeof *block);

	/* Some devices end their data with an empty packet. */
	if (problem == usb_stalled || (!problem && in->untransferred == sizeof *block))
		problem = transfer(device, in, sizeof *block);
	if (problem)
		return problem;
	if (in->untransferred || block->signature != STATUS_SIGNATURE || block->tag != tag ||
	    block->status > STATUS_FAILED)
		return "it breaks the mass-storage protocol";
	outcome->has_failed = block->status;
	outcome->residue = block->residue;
	return NULL;
}

/* Reset recovery (section 5.3.4). Without it, the device could take the next command for data. */
static void recover(struct usb_device *device, struct usb_function *storage)
{
	struct usb_request reset = { USB_CLASS | USB_TO_INTERFACE, RESET_TRANSPORT, 0,
				     storage->interface, 0 };

	if (++storage->errors_in_a_row >= MAX_ERRORS_IN_A_ROW || usb_control(device, reset)) {
		storage->is_broken = true;
		return;
	}
	usb_reset_endpoint(device, &storage->in);
	usb_reset_endpoint(device, &storage->out);
}

const char *bulk_only_exchange(struct usb_device *device, struct usb_function *storage,
			       uint8_t unit, const struct scsi_command *command,
			       struct scsi_outcome *outcome)
{
	static uint32_t tag;

	*outcome = (struct scsi_outcome){ 0 };
	/* A panic may have interrupted a command, and now be saving the report. */
	if (storage->is_in_command && !storage->is_broken)
		recover(device, storage);
	if (storage->is_broken)
		return usb_wedged;
	storage->is_in_command = true;
	const char *problem = send_command(device, &storage->out, ++tag, unit, command);

	if (!problem && command->data_size)
		problem = move_data(device, command->in ? &storage->in : &storage->out, command,
				    outcome);
	if (!problem)
		problem = read_status(device, &storage->in, tag, outcome);
	if (problem)
		recover(device, storage);
	else
		storage->errors_in_a_row = 0;
	storage->is_in_command = false;
	return problem;
}
