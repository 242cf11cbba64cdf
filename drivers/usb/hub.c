/* Sends hub class requests, and hides the differences between USB 2 and SuperSpeed hubs. */
#include "drivers/usb/hub.h"

#include "arch/x86_64/clock.h"
#include "lib/string.h"

#define DESCRIPTOR_HUB 0x2900
#define DESCRIPTOR_SUPER_HUB 0x2a00
#define CLEAR_TT_BUFFER 8
#define SET_HUB_DEPTH 12
#define FEATURE_ENABLE 1
#define FEATURE_RESET 4
#define FEATURE_POWER 8
#define FEATURE_RESET_CHANGE 20
#define FEATURE_WARM_RESET 28

#define PORT_CONNECTED BIT(0)
#define PORT_ENABLED BIT(1)
#define PORT_RESETTING BIT(4)
#define PORT_LOW_SPEED BIT(9)
#define PORT_HIGH_SPEED BIT(10)
#define PORT_RESET_CHANGE BIT(20)
#define FIRST_CHANGE_BIT 16
#define STATUS_UNKNOWN BIT(15) /* Memkeel's own flag; both kinds of hub reserve this bit */

/* USB 2.0 section 11.24.2.3. A hub has one translator until another setting is chosen. */
#define TT_BUFFER_IN BIT(15)
#define ONLY_TRANSLATOR 1

/* A route string has five tiers of four bits each. */
#define MAX_DEPTH 5
#define MAX_PORTS 15
#define RESET_TIMEOUT_MS 1000
#define RESET_POLL_US 10000

static bool is_super(const struct usb_device *hub)
{
	return hub->speed >= USB_SUPER_SPEED;
}

static const char *request_port(struct usb_device *hub, uint8_t code, uint16_t feature,
				unsigned port)
{
	return usb_control(hub,
			   (struct usb_request){ USB_CLASS | USB_TO_PORT, code, feature, port, 0 });
}

const char *hub_start(struct usb_device *hub)
{
	const uint8_t *descriptor = hub->control.buffer;
	unsigned depth = usb_device_depth(hub);

	if (depth >= MAX_DEPTH)
		return "hubs are nested more than five deep";
	const char *problem = usb_control(
		hub, (struct usb_request){ USB_IN | USB_CLASS, USB_GET_DESCRIPTOR,
					   is_super(hub) ? DESCRIPTOR_SUPER_HUB : DESCRIPTOR_HUB, 0,
					   is_super(hub) ? 12 : 9 });
	uint64_t power_up_us = descriptor[5] * 2000UL;

	if (problem)
		return problem;
	hub->hub_ports = min_u64(descriptor[2], MAX_PORTS);
	hub->hub_think_time = hub->speed == USB_HIGH_SPEED ? descriptor[3] >> 5 & 3 : 0;
	problem = usb_device_configure(hub, NULL);
	if (!problem && is_super(hub))
		problem = usb_control(
			hub, (struct usb_request){ USB_CLASS, SET_HUB_DEPTH, depth, 0, 0 });
	for (unsigned port = 1; port <= hub->hub_ports && !problem; port++)
		problem = request_port(hub, USB_SET_FEATURE, FEATURE_POWER, port);
	clock_delay_us(power_up_us);
	return problem;
}

/* Returns the status bits, with the change bits above them. Port 0 is the hub itself. */
static uint32_t read_status(struct usb_device *hub, unsigned port)
{
	struct usb_request request = { USB_IN | USB_CLASS | (port ? USB_TO_PORT : 0),
				       USB_GET_STATUS, 0, port, 4 };

	return usb_control(hub, request) ? STATUS_UNKNOWN
					 : read_le(hub->control.buffer, 4) & ~STATUS_UNKNOWN;
}

struct port_status hub_port_status(struct usb_device *hub, unsigned port)
{
	/* The feature that clears each change bit. */
	static const uint8_t features[] = { 16, 17, 18, 19, 20, 29, 25, 26 };
	uint32_t status = read_status(hub, port);
	enum usb_speed speed = status & PORT_LOW_SPEED ? USB_LOW_SPEED : USB_FULL_SPEED;

	for (size_t i = 0; i < sizeof features; i++)
		if (status & BIT(FIRST_CHANGE_BIT + i))
			request_port(hub, USB_CLEAR_FEATURE, features[i], port);
	if (is_super(hub) && !(status & PORT_RESETTING) && usb_link_is_stuck(status >> 5 & 15)) {
		request_port(hub, USB_SET_FEATURE, FEATURE_WARM_RESET, port);
		return (struct port_status){ .changed = true };
	}
	if (status & PORT_HIGH_SPEED)
		speed = USB_HIGH_SPEED;
	return (struct port_status){ status & PORT_CONNECTED, status & BIT(FIRST_CHANGE_BIT),
				     status & PORT_ENABLED, is_super(hub) ? USB_SUPER_SPEED : speed,
				     status & STATUS_UNKNOWN };
}

const char *hub_reset_port(struct usb_device *hub, unsigned port)
{
	const uint32_t done = PORT_ENABLED | PORT_RESET_CHANGE;

	request_port(hub, USB_CLEAR_FEATURE, FEATURE_RESET_CHANGE, port);
	if (request_port(hub, USB_SET_FEATURE, FEATURE_RESET, port))
		return usb_stuck_in_reset;
	return WAIT_UNTIL((clock_delay_us(RESET_POLL_US),
			   (read_status(hub, port) & (PORT_RESETTING | done)) == done),
			  RESET_TIMEOUT_MS)
		       ? NULL
		       : usb_stuck_in_reset;
}

void hub_disable_port(struct usb_device *hub, unsigned port)
{
	if (!is_super(hub))
		request_port(hub, USB_CLEAR_FEATURE, FEATURE_ENABLE, port);
}

void hub_acknowledge(struct usb_device *hub)
{
	for (uint32_t changes = read_status(hub, 0) >> FIRST_CHANGE_BIT & 3; changes;
	     changes &= changes - 1)
		usb_control(hub, (struct usb_request){ USB_CLASS, USB_CLEAR_FEATURE,
						       lowest_bit(changes), 0, 0 });
}

void hub_clear_translator(struct usb_device *hub, unsigned address,
			  const struct usb_endpoint *endpoint)
{
	uint16_t buffer =
		(endpoint->address & 15) | address << 4 | (endpoint->attributes & 3) << 11;

	/* A control endpoint has both directions. */
	if (!(endpoint->address & USB_IN))
		request_port(hub, CLEAR_TT_BUFFER, buffer, ONLY_TRANSLATOR);
	if (endpoint->address & USB_IN || !endpoint->address)
		request_port(hub, CLEAR_TT_BUFFER, buffer | TT_BUFFER_IN, ONLY_TRANSLATOR);
}
