#include "kernel/ramtest/evidence.h"

#include "arch/x86_64/clock.h"
#include "arch/x86_64/features.h"
#include "kernel/machine.h"
#include "kernel/ramtest/hardware.h"
#include "kernel/ramtest/state.h"
#include "kernel/sensors.h"

static bool is_all_in_boot_services(const struct ram_log *log)
{
	for (const struct ram_bad_page *page = log->pages; page < log->pages + log->page_count;
	     page++)
		if (!machine_was_boot_services(page->start))
			return false;
	return log->page_count;
}

struct evidence evidence_gather(void)
{
	const struct memory_module *module = smbios_only_module(&machine.smbios);
	bool was_meant_to_stop = ram_run.request.passes == ENDLESS && ram_run.passes_done;
	uint64_t elapsed_ms = clock_now_ms() - ram_run.started_ms;

	ram_log_note_time(ram_run.log, elapsed_ms);
	return (struct evidence){
		.log = ram_run.log,
		.hardware = hardware_watch_totals(),
		.effort = { ram_run.request.level, ram_run.passes_done, elapsed_ms,
			    ram_target_tested_bytes(&ram_run.target, ram_run.passes_done),
			    READ_ONCE(ram_run.accesses) * CACHE_LINE },
		.speed = sensors.speed,
		.has_ecc = machine.smbios.has_ecc,
		.is_virtual = cpu_features.hypervisor,
		.was_stopped = ram_run.job.stop && !was_meant_to_stop,
		.is_all_in_boot_services = is_all_in_boot_services(ram_run.log),
		.slot = module ? module->slot : NULL,
	};
}
