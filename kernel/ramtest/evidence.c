#include "kernel/ramtest/evidence.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/features.h"
#include "diag/audit/rules.h"
#include "kernel/machine/machine.h"
#include "kernel/machine/sensors.h"
#include "kernel/ramtest/hardware.h"
#include "kernel/ramtest/state.h"
#include "lib/string.h"

static bool is_all_in_boot_services(const struct ram_log *log)
{
	for (const struct ram_bad_page *page = log->pages; page < log->pages + log->page_count;
	     page++)
		if (!machine_was_boot_services(page->start))
			return false;
	return log->page_count;
}

static bool is_ddr5(const char *type)
{
	return type && (!strcmp(type, "DDR5") || !strcmp(type, "LPDDR5"));
}

/* The DDR5 standard demands it, and LPDDR5 chips have it too. */
static bool has_on_die_ecc(void)
{
	bool found = false;

	for (size_t i = 0; i < machine.smbios.module_count; i++)
		found |= is_ddr5(machine.smbios.modules[i].type);
	for (size_t i = 0; i < sensors.module_count; i++)
		found |= is_ddr5(sensors.modules[i].type);
	return found;
}

static struct coverage measure_coverage(bool is_ecc_watched)
{
	const uint64_t mapped = audit_mapped_bytes(&machine.map) + machine.boot->excluded_bytes;

	return (struct coverage){
		.installed = smbios_installed_bytes(&machine.smbios),
		.expected = machine.boot->options.expected_ram,
		.mapped = mapped,
		.usable = machine_usable_bytes(),
		.excluded = machine.boot->excluded_bytes,
		.withheld = ram_target_withheld_bytes(&ram_run.target),
		.swept = ram_run.target.swept_bytes,
		.by_loader = ram_run.target.loader_bytes,
		.lacks_a_module = audit_lacks_a_module(&machine.smbios, mapped),
		.has_on_die_ecc = has_on_die_ecc(),
		/* A hypervisor claims ECC whatever its host has. */
		.has_unwatched_ecc =
			machine.smbios.has_ecc && !is_ecc_watched && !cpu_features.hypervisor,
	};
}

struct evidence evidence_gather(void)
{
	const struct memory_module *module = smbios_only_module(&machine.smbios);
	const struct hardware_errors hardware = hardware_watch_totals();
	bool was_meant_to_stop = ram_run.request.passes == ENDLESS && ram_run.passes_done;
	uint64_t elapsed_ms = clock_now_ms() - ram_run.started_ms;

	ram_log_note_time(ram_run.log, elapsed_ms);
	return (struct evidence){
		.log = ram_run.log,
		.hardware = hardware,
		.effort = { ram_run.request.level, ram_run.passes_done, elapsed_ms,
			    ram_target_tested_bytes(&ram_run.target, ram_run.job.has_checked_all),
			    READ_ONCE(ram_run.accesses) * CACHE_LINE },
		.coverage = measure_coverage(hardware.is_ecc_watched),
		.speed = sensors.speed,
		.has_ecc = machine.smbios.has_ecc,
		.was_stopped = ram_run.job.stop && !was_meant_to_stop,
		.is_all_in_boot_services = is_all_in_boot_services(ram_run.log),
		.slot = module ? module->slot : NULL,
	};
}
