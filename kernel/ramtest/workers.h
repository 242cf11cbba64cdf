/* Runs the RAM test's engine on all CPUs, and logs the errors that they find. */
#pragma once

#include "lib/base.h"

/*
 * Call it before ram_target_claim(), which takes all free memory. False if memory runs out; call
 * workers_free() in either case.
 */
bool workers_allocate(void);
void workers_free(void);

/* Sets up the run's job, for its target. */
void workers_prepare_job(void);

/* The bytes that lie on the same NUMA node as the CPU that they are assigned to. */
uint64_t workers_count_local_bytes(void);

/* Logs any damage to the kernel's image. No sweep may be running. */
void workers_check_image(void);

/* After a crash: logs the errors that are still in the stopped CPUs' own tallies. */
void workers_salvage_errors(void);
