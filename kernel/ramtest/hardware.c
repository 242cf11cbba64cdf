/*
 * Collects machine checks, ECC events and NMIs. Any CPU can append to the list of events without a
 * lock, and the boot CPU emits their records.
 */
#include "kernel/ramtest/hardware.h"

#include "arch/x86_64/features.h"
#include "arch/x86_64/smp.h"
#include "diag/ramtest/findings/hardware_tally.h"
#include "drivers/acpi/hest.h"
#include "kernel/machine/machine.h"
#include "kernel/ramtest/hardware_records.h"

/*
 * Events beyond these limits are only counted. Corrected events have a lower limit, so that a flood
 * of them leaves room for fatal ones.
 */
#define MAX_CORRECTED_LISTED 64
#define MAX_LISTED (MAX_CORRECTED_LISTED + 32)
#define MAX_NMI_RECORDS 16
#define MAX_TAKEN_AT_ONCE 128

struct entry {
	struct machine_check event;
	bool is_complete, is_shown, is_from_trap;
};

static struct {
	struct spinlock bank_lock;
	struct entry entries[MAX_LISTED];
	size_t entry_count, corrected_count, nmi_records;
	struct hardware_tally tally;
	uint64_t nmis;
	bool banks_see_memory, has_trapped;
} watch;

static void add_event(const struct machine_check *event, bool is_from_trap)
{
	hardware_tally_add(&watch.tally, event);
	if ((event->corrected || (event->is_informational && !is_from_trap)) &&
	    __atomic_fetch_add(&watch.corrected_count, 1, __ATOMIC_RELAXED) >= MAX_CORRECTED_LISTED)
		return;
	size_t at = __atomic_fetch_add(&watch.entry_count, 1, __ATOMIC_RELAXED);

	if (at >= MAX_LISTED)
		return;
	watch.entries[at].event = *event;
	watch.entries[at].is_from_trap = is_from_trap;
	WRITE_RELEASE(watch.entries[at].is_complete, true);
}

static void take_banks(bool is_from_trap)
{
	struct machine_check event;

	for (int i = 0; i < MAX_TAKEN_AT_ONCE && machine_check_take(&event); i++) {
		event.cpu = this_cpu()->index;
		event.package = cpu_package();
		add_event(&event, is_from_trap);
	}
}

void hardware_watch_gather_fatal(void)
{
	WRITE_ONCE(watch.has_trapped, true);
	take_banks(true);
	machine_check_acknowledge();
}

/* Under a lock, because CPUs share banks. */
void hardware_watch_poll(void)
{
	spin_lock(&watch.bank_lock);
	take_banks(false);
	spin_unlock(&watch.bank_lock);
}

static void take_controllers(void)
{
	struct machine_check events[INTEL_ECC_MAX_EVENTS];
	size_t count = intel_ecc_take(&machine.intel_ecc, events);

	for (size_t i = 0; i < count; i++)
		add_event(&events[i], false);
}

/*
 * Counts a machine check on a parked CPU, which reads no bank. If a working CPU took the exception
 * too, that CPU reports it.
 */
static void take_parked(bool are_earlier)
{
	if (!__atomic_exchange_n(&smp_parking.machine_checks, 0, __ATOMIC_RELAXED) ||
	    READ_ONCE(watch.has_trapped))
		return;
	warn("a CPU that is not in use took a machine check%s",
	     are_earlier ? " before the test" : "");
	hardware_tally_add(&watch.tally, &(struct machine_check){ .count = 1 });
}

static void show_new(bool are_earlier)
{
	struct nmi_log nmis = trap_take_nmis();

	watch.nmis += nmis.count;
	if (nmis.count && watch.nmi_records++ < MAX_NMI_RECORDS)
		hardware_show_nmis(nmis, are_earlier);
	take_controllers();
	take_parked(are_earlier);
	for (struct entry *entry = watch.entries; entry < watch.entries + MAX_LISTED; entry++) {
		if (!READ_ACQUIRE(entry->is_complete) || entry->is_shown)
			continue;
		entry->is_shown = true;
		hardware_show_machine_check(&entry->event, are_earlier);
	}
}

void hardware_watch_show(void)
{
	show_new(false);
}

static void enable_and_poll(void *sees_memory)
{
	if (machine_check_enable())
		WRITE_ONCE(*(bool *)sees_memory, true);
	hardware_watch_poll();
}

void hardware_watch_start(void)
{
	bool sees_memory = false;

	memset(&watch, 0, sizeof watch);
	smp_run(enable_and_poll, &sees_memory, NULL);
	show_new(true);
	memset(&watch, 0, sizeof watch);
	watch.banks_see_memory = sees_memory;
}

/*
 * Whether Memkeel would see a corrected error. A memory controller's banks may be visible on one
 * CPU only, so the banks count only if all CPUs run.
 */
static bool is_ecc_watched(void)
{
	bool by_banks = watch.banks_see_memory && smp_cpu_count() >= machine.listed_cpus;

	if (hest_is_firmware_first(acpi_find(&machine.acpi, "HEST")))
		return false;
	return machine.intel_ecc.is_in_band ||
	       (machine.smbios.has_ecc && (by_banks || machine.intel_ecc.layout));
}

struct hardware_errors hardware_watch_totals(void)
{
	struct hardware_errors totals = hardware_tally_totals(&watch.tally);

	totals.nmis = watch.nmis;
	totals.is_ecc_watched = totals.corrected_memory || is_ecc_watched();
	return totals;
}

void hardware_watch_describe(struct text_buffer *out)
{
	for (struct entry *entry = watch.entries; entry < watch.entries + MAX_LISTED; entry++) {
		const struct machine_check *event = &entry->event;

		if (!READ_ACQUIRE(entry->is_complete) || !entry->is_from_trap || event->corrected)
			continue;
		text_printf(out, "; CPU %u bank %u has status %#lx", event->cpu, event->bank,
			    event->status);
		if (event->has_address)
			text_printf(out, ", address %#lx", event->address);
	}
}
