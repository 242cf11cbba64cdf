#include "drivers/usb/device.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/layout.h"
#include "lib/string.h"

#define TRB_ON_SHORT_PACKET BIT(2)
#define TRB_ON_COMPLETION BIT(5)
#define TRB_IMMEDIATE BIT(6)
#define TRB_TO_HOST BIT(16)
#define SETUP_WITH_DATA_IN (3 << 16)

#define SLOT_IS_HUB BIT(26)
#define ENDPOINT_THREE_TRIES (3 << 1)
#define ENDPOINT_CONTROL 4
#define ENDPOINT_IN 4
#define CONTROL_INDEX 1

#define FEATURE_HALT 0
#define ADDRESS_RECOVERY_US 10000

static unsigned index_of(const struct usb_endpoint *endpoint)
{
	return endpoint->address ? (endpoint->address & 15) * 2 + !!(endpoint->address & USB_IN)
				 : CONTROL_INDEX;
}

unsigned usb_device_depth(const struct usb_device *device)
{
	unsigned depth = 0;

	while ((device = device->parent))
		depth++;
	return depth;
}

/* 0 is the input control context, 1 the slot's, and endpoint i has i + 1. */
static uint32_t *input_context(const struct usb_device *device, size_t number)
{
	return (uint32_t *)((char *)device->xhci->input + number * device->xhci->context_size);
}

static void describe_slot(const struct usb_device *device, uint32_t *slot)
{
	const struct usb_device *at = device;
	uint32_t route = 0, last_index = XHCI_MAX_ENDPOINTS - 1;

	for (; at->parent; at = at->parent) {
		route = route << 4 | min_u64(at->port, 15);
		/* The nearest high-speed hub translates for a slower device. */
		if (!slot[2] && at->speed < USB_HIGH_SPEED && at->parent->speed == USB_HIGH_SPEED)
			slot[2] = at->parent->slot_id | at->port << 8;
	}
	while (!device->pipes[last_index])
		last_index--;
	slot[0] = route | device->speed << 20 | (device->hub_ports ? SLOT_IS_HUB : 0) |
		  last_index << 27;
	slot[1] = at->port << 16 | (uint32_t)device->hub_ports << 24;
	slot[2] |= device->hub_think_time << 16;
}

/* As a power of two of 125 microseconds. Slow devices state it in milliseconds. */
static uint32_t encode_interval(const struct usb_device *device,
				const struct usb_endpoint *endpoint)
{
	unsigned interval = max_u64(endpoint->interval, 1);

	return device->speed < USB_HIGH_SPEED ? highest_bit(interval) + 3
					      : min_u64(interval, 16) - 1;
}

static void describe_endpoint(const struct usb_device *device, const struct usb_endpoint *endpoint,
			      uint32_t *context)
{
	uint32_t kind = endpoint->attributes & 3,
		 payload = endpoint->max_packet * (endpoint->max_burst + 1U);
	uint32_t type = endpoint->address ? kind | (endpoint->address & USB_IN ? ENDPOINT_IN : 0)
					  : ENDPOINT_CONTROL;
	phys_addr dequeue = ring_position(&endpoint->pipe.ring) | endpoint->pipe.ring.cycle;

	context[1] = ENDPOINT_THREE_TRIES | type << 3 | endpoint->max_burst << 8 |
		     endpoint->max_packet << 16;
	context[2] = dequeue;
	context[3] = dequeue >> 32;
	/* The average transfer's length, and for interrupts the most in one interval. */
	context[4] = endpoint->address ? PAGE_SIZE / 2 : sizeof(struct usb_request);
	if (kind == USB_TRANSFER_INTERRUPT) {
		context[0] = encode_interval(device, endpoint) << 16;
		context[4] = endpoint->max_packet | payload << 16;
	}
}

static const char *send_contexts(struct usb_device *device, enum trb_type command,
				 const struct usb_endpoint *endpoint, bool replace)
{
	uint32_t *control = memset(device->xhci->input, 0, PAGE_SIZE);

	control[0] = replace ? BIT(index_of(endpoint)) : 0;
	control[1] = (command != TRB_EVALUATE_CONTEXT) | (endpoint ? BIT(index_of(endpoint)) : 0);
	describe_slot(device, input_context(device, 1));
	if (endpoint)
		describe_endpoint(device, endpoint, input_context(device, index_of(endpoint) + 1));
	return xhci_command(device->xhci, virt_to_phys(control),
			    TRB_TYPE(command) | TRB_SLOT(device->slot_id));
}

static bool allocate_endpoint(struct usb_device *device, struct usb_endpoint *endpoint)
{
	endpoint->buffer = xhci_alloc_page();
	if (!endpoint->buffer || !ring_init(&endpoint->pipe.ring))
		return false;
	device->pipes[index_of(endpoint)] = &endpoint->pipe;
	return true;
}

void usb_endpoint_free(struct usb_endpoint *endpoint)
{
	xhci_free_page(endpoint->buffer);
	xhci_free_page(endpoint->pipe.ring.trbs);
}

/* Only at full speed is there a choice, which the first 8 bytes of the descriptor tell. */
static const char *learn_packet_size(struct usb_device *device)
{
	const char *problem =
		usb_control(device, (struct usb_request){ USB_IN, USB_GET_DESCRIPTOR,
							  USB_DESCRIPTOR_DEVICE, 0, 8 });
	uint8_t size = device->control.buffer[7];

	if (problem || device->speed != USB_FULL_SPEED || size == device->control.max_packet)
		return problem;
	if (size != 16 && size != 32 && size != 64)
		return "its device descriptor is malformed";
	device->control.max_packet = size;
	return send_contexts(device, TRB_EVALUATE_CONTEXT, &device->control, false);
}

const char *usb_device_open(struct usb_device *device)
{
	struct xhci *xhci = device->xhci;

	device->context = xhci_alloc_page();
	if (!device->context || !allocate_endpoint(device, &device->control))
		return "out of memory";
	const char *problem = xhci_command(xhci, 0, TRB_TYPE(TRB_ENABLE_SLOT));

	if (problem || !xhci->commands.slot_id || xhci->commands.slot_id > xhci->slot_count)
		return problem ? problem : "the controller gives it no slot";
	device->slot_id = xhci->commands.slot_id;
	xhci->contexts[device->slot_id] = virt_to_phys(device->context);
	xhci->pipes[device->slot_id] = device->pipes;
	device->control.max_packet = device->speed == USB_HIGH_SPEED ? 64 : 8;
	if (device->speed >= USB_SUPER_SPEED)
		device->control.max_packet = 512;
	problem = send_contexts(device, TRB_ADDRESS_DEVICE, &device->control, false);
	clock_delay_us(ADDRESS_RECOVERY_US);
	return problem ? problem : learn_packet_size(device);
}

static const char *command_endpoint(struct usb_device *device, enum trb_type command,
				    unsigned index, uint64_t parameter)
{
	return xhci_command(device->xhci, parameter,
			    TRB_TYPE(command) | TRB_ENDPOINT(index) | TRB_SLOT(device->slot_id));
}

void usb_device_close(struct usb_device *device)
{
	if (device->slot_id) {
		for (unsigned index = 1; index < XHCI_MAX_ENDPOINTS; index++)
			if (device->pipes[index] && !device->pipes[index]->done &&
			    device->pipes[index]->last_trb)
				command_endpoint(device, TRB_STOP_ENDPOINT, index, 0);
		/* The memory is about to be reused, so the controller must let go of it somehow. */
		if (command_endpoint(device, TRB_DISABLE_SLOT, 0, 0))
			xhci_stop(device->xhci, "the controller does not release a device");
		device->xhci->contexts[device->slot_id] = 0;
		device->xhci->pipes[device->slot_id] = NULL;
	}
	usb_endpoint_free(&device->control);
	xhci_free_page(device->context);
}

const char *usb_device_configure(struct usb_device *device, struct usb_endpoint *endpoint)
{
	if (endpoint && (!(endpoint->address & 15) || !endpoint->max_packet ||
			 device->pipes[index_of(endpoint)]))
		return "an endpoint descriptor is malformed";
	if (endpoint && !allocate_endpoint(device, endpoint))
		return "out of memory";
	return send_contexts(device, TRB_CONFIGURE_ENDPOINT, endpoint, false);
}

/* Whether it is halted or still running, this stops it and drops the request (4.6.8 to 4.6.10). */
static void abandon_request(struct usb_device *device, struct usb_endpoint *endpoint)
{
	unsigned index = index_of(endpoint);

	if (command_endpoint(device, TRB_STOP_ENDPOINT, index, 0))
		command_endpoint(device, TRB_RESET_ENDPOINT, index, 0);
	command_endpoint(device, TRB_SET_DEQUEUE, index,
			 ring_position(&endpoint->pipe.ring) | endpoint->pipe.ring.cycle);
	endpoint->pipe.done = true;
}

const char *usb_control(struct usb_device *device, struct usb_request request)
{
	struct usb_endpoint *control = &device->control;
	struct trb trbs[3] = {
		{ read_le(&request, sizeof request), sizeof request,
		  TRB_TYPE(TRB_SETUP) | TRB_IMMEDIATE | (request.length ? SETUP_WITH_DATA_IN : 0) },
		{ virt_to_phys(control->buffer), request.length,
		  TRB_TYPE(TRB_DATA) | TRB_TO_HOST | TRB_ON_SHORT_PACKET },
	};
	size_t count = request.length ? 3 : 2;

	trbs[count - 1] = (struct trb){
		0, 0, TRB_TYPE(TRB_STATUS) | TRB_ON_COMPLETION | (request.length ? 0 : TRB_TO_HOST)
	};
	/* What a short answer leaves out reads as zeros. */
	memset(control->buffer, 0, request.length);
	xhci_submit(device->xhci, &control->pipe, device->slot_id, CONTROL_INDEX, trbs, count);
	const char *problem = xhci_await(device->xhci, &control->pipe, USB_REQUEST_TIMEOUT_MS);

	if (problem)
		abandon_request(device, control);
	return problem;
}

void usb_start_transfer(struct usb_device *device, struct usb_endpoint *endpoint, size_t size)
{
	xhci_submit(device->xhci, &endpoint->pipe, device->slot_id, index_of(endpoint),
		    &(struct trb){ virt_to_phys(endpoint->buffer), size,
				   TRB_TYPE(TRB_NORMAL) | TRB_ON_COMPLETION },
		    1);
}

void usb_reset_endpoint(struct usb_device *device, struct usb_endpoint *endpoint)
{
	abandon_request(device, endpoint);
	/* The request below restarts the device's data toggle; only this restarts ours in every
	 * case. */
	send_contexts(device, TRB_CONFIGURE_ENDPOINT, endpoint, true);
	usb_control(device, (struct usb_request){ USB_TO_ENDPOINT, USB_CLEAR_FEATURE, FEATURE_HALT,
						  endpoint->address, 0 });
}

const char *usb_finish_transfer(struct usb_device *device, struct usb_endpoint *endpoint,
				uint64_t milliseconds)
{
	const char *problem = xhci_await(device->xhci, &endpoint->pipe, milliseconds);

	if (problem)
		usb_reset_endpoint(device, endpoint);
	return problem;
}
