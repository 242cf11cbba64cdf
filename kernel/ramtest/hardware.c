#include "kernel/ramtest/hardware.h"

#include "arch/x86_64/machine_check.h"
#include "arch/x86_64/smp.h"
#include "lib/record.h"

#define MAX_EVENTS 64

static struct {
	struct spinlock lock;
	struct machine_check events[MAX_EVENTS];
	size_t count, shown;
	struct hardware_errors totals;
} watch;

void hardware_watch_gather_fatal(void)
{
	struct hardware_errors *totals = &watch.totals;
	struct machine_check event;

	for (int i = 0; i < MAX_EVENTS && machine_check_take(&event); i++) {
		if (watch.count < MAX_EVENTS)
			watch.events[watch.count++] = event;
		if (event.is_memory)
			++*(event.corrected ? &totals->corrected_memory
					    : &totals->uncorrected_memory);
		else
			++*(event.corrected ? &totals->corrected_other
					    : &totals->uncorrected_other);
	}
}

/* Under a lock, because CPUs share banks. */
void hardware_watch_poll(void)
{
	spin_lock(&watch.lock);
	hardware_watch_gather_fatal();
	spin_unlock(&watch.lock);
}

static void show_machine_check(const struct machine_check *event, bool is_earlier)
{
	const struct field fields[] = {
		FLAG("corrected", event->corrected), FLAG("memory", event->is_memory),
		FLAG("before_test", is_earlier),     COUNT("cpu", event->cpu),
		COUNT("bank", event->bank),	     HEX("status", event->status),
		HEX("address", event->address),
	};
	TEXT_BUFFER(template, 200);

	text_printf(&template, "%s %s error%s%s: CPU {cpu}, bank {bank}, status {status}",
		    event->corrected ? "Corrected" : "Uncorrected",
		    event->is_memory ? "ECC" : "hardware",
		    event->has_address ? " at {address}" : "",
		    is_earlier ? ", from before the test" : "");
	record_emit(&(struct record){ "machine_check", event->corrected ? TONE_WARNING : TONE_BAD,
				      template.data, fields,
				      ARRAY_SIZE(fields) - !event->has_address });
}

static void show_new(bool are_earlier)
{
	while (watch.shown < READ_ACQUIRE(watch.count))
		show_machine_check(&watch.events[watch.shown++], are_earlier);
}

void hardware_watch_show(void)
{
	show_new(false);
}

static void poll_own(void *unused)
{
	(void)unused;
	hardware_watch_poll();
}

void hardware_watch_start(void)
{
	smp_run(poll_own, NULL, NULL);
	show_new(true);
	watch.count = watch.shown = 0;
	watch.totals = (struct hardware_errors){ 0 };
}

struct hardware_errors hardware_watch_totals(void)
{
	return watch.totals;
}

void hardware_watch_describe(struct text_buffer *out)
{
	for (const struct machine_check *e = watch.events; e < watch.events + watch.count; e++)
		if (!e->corrected)
			text_printf(out, "; CPU %u bank %u has status %#lx, address %#lx", e->cpu,
				    e->bank, e->status, e->address);
}
