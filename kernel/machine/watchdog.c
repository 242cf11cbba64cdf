/* Finds the WDAT and TCO watchdogs, and remembers those that keep running and must be fed. */
#include "kernel/machine/watchdog.h"

#include "arch/x86_64/clock.h"
#include "drivers/acpi/tco.h"
#include "drivers/acpi/wdat.h"
#include "kernel/machine/machine.h"

/* A TCO watchdog's shortest timeout is over a second. */
#define FEEDING_INTERVAL_MS 250

static struct {
	struct wdat *wdat;
	uint16_t tco;
	uint64_t next_feed_ms;
} running;

void watchdog_init(void)
{
	/* If we are only a boot loader, the watchdog is meant for the kernel that we start. */
	if (options_only_start_guest(&machine.boot->options))
		return;
	struct wdat *wdat = wdat_open(acpi_find(&machine.acpi, "WDAT"));
	uint16_t tco = tco_find(&machine.acpi);

	if (wdat && wdat_stop(wdat))
		wdat_close(wdat);
	else
		running.wdat = wdat;
	if (tco && !tco_stop(tco))
		running.tco = tco;
}

void watchdog_feed(void)
{
	if ((!running.wdat && !running.tco) || clock_now_ms() < running.next_feed_ms)
		return;
	running.next_feed_ms = clock_now_ms() + FEEDING_INTERVAL_MS;
	if (running.wdat)
		wdat_feed(running.wdat);
	if (running.tco)
		tco_feed(running.tco);
}
