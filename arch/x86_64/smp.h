/* Starting the other CPUs, and giving them work. They halt when they have none. */
#pragma once

#include "arch/x86_64/apic.h"
#include "arch/x86_64/mtrr.h"
#include "arch/x86_64/percpu.h"

struct smp_config {
	const struct cpu_identity *listed; /* the boot CPU among them, and no duplicates */
	size_t listed_count, max_cpus;
	phys_addr trampoline; /* a page of RAM below 640 KiB; with 0 the others are only reset */
	const struct mtrr_state *mtrrs;
	void (*report_failure)(uint32_t apic_id, const char *cause);
};

/* Shared with trampoline.S. */
extern struct smp_parking {
	uint64_t root, cr4;
	uint64_t arrivals, machine_checks; /* counted by the parked CPUs */
} smp_parking;

/* Those that it does not start are parked, outside the firmware's memory. */
void smp_start(const struct smp_config *config);

unsigned smp_cpu_count(void);
struct cpu *smp_cpu(unsigned index);

/*
 * From the boot CPU: runs `work` on every CPU, this one included, and returns when all are done.
 * Once its own part is done, it calls `while_waiting` about every millisecond, unless NULL.
 */
void smp_run(void (*work)(void *context), void *context, void (*while_waiting)(void));

/* Work that can take minutes calls this now and then: a CPU that stays silent causes a panic. */
void smp_note_progress(void);

/* These put the working or the parked CPUs back to waiting for a start-up IPI, for good. */
void smp_stop_others(void);
void smp_stop_parked(void);

/* For a panic: halts the others with an NMI, whose handler asks smp_must_halt(). */
void smp_interrupt_others(void);
bool smp_must_halt(void);

/* Sets a bool in each other CPU's struct and wakes it; waits for all to clear it, or panics. */
void smp_signal_others(size_t flag_offset);
void smp_await_others(size_t flag_offset, const char *request);
