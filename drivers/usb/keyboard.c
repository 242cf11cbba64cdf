/* Finds key presses by comparing each report with the previous one, and adds auto-repeat. */
#include "drivers/usb/keyboard.h"

#include "drivers/keys.h"
#include "lib/string.h"

#define SET_IDLE 0x0a
#define SET_PROTOCOL 0x0b
#define FIRST_KEY 2
#define USAGE_TOO_MANY_KEYS 1
#define REPEAT_DELAY_MS 500
#define REPEAT_INTERVAL_MS 33
#define QUEUE_SIZE 64

static struct {
	uint8_t keys[QUEUE_SIZE];
	size_t first, end;
	bool caps_lock;
	const struct usb_function *repeating;
	uint8_t repeated_usage, repeated_key;
	uint64_t repeat_at_ms;
} typing;

/* Failures are ignored: many keyboards refuse one or both requests, and still work. */
void usb_keyboard_start(struct usb_device *device, const struct usb_function *keyboard)
{
	usb_control(device, (struct usb_request){ USB_CLASS | USB_TO_INTERFACE, SET_PROTOCOL, 0,
						  keyboard->interface, 0 });
	usb_control(device, (struct usb_request){ USB_CLASS | USB_TO_INTERFACE, SET_IDLE, 0,
						  keyboard->interface, 0 });
}

static bool holds(const uint8_t *report, uint8_t usage)
{
	for (size_t i = FIRST_KEY; i < 8; i++)
		if (report[i] == usage)
			return true;
	return false;
}

void usb_keyboard_take_report(struct usb_function *keyboard, const uint8_t *report, uint64_t now_ms)
{
	if (holds(report, USAGE_TOO_MANY_KEYS))
		return;
	if (typing.repeating == keyboard && !holds(report, typing.repeated_usage))
		typing.repeating = NULL;
	for (size_t i = FIRST_KEY; i < sizeof keyboard->held; i++) {
		unsigned key = holds(keyboard->held, report[i])
				       ? KEY_NONE
				       : key_from_usage(report[i], report[0], &typing.caps_lock);

		if (!key || typing.end - typing.first == QUEUE_SIZE)
			continue;
		typing.keys[typing.end++ % QUEUE_SIZE] = key;
		typing.repeating = keyboard;
		typing.repeated_usage = report[i];
		typing.repeated_key = key;
		typing.repeat_at_ms = now_ms + REPEAT_DELAY_MS;
	}
	memcpy(keyboard->held, report, sizeof keyboard->held);
}

unsigned usb_keyboard_read_key(uint64_t now_ms)
{
	if (typing.first != typing.end)
		return typing.keys[typing.first++ % QUEUE_SIZE];
	if (!typing.repeating || now_ms < typing.repeat_at_ms)
		return KEY_NONE;
	typing.repeat_at_ms = now_ms + REPEAT_INTERVAL_MS;
	return typing.repeated_key;
}
