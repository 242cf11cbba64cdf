/* Puts the CPUs to work for the engine, and logs what they find. */
#pragma once

#include "lib/base.h"

/* Before the target is claimed, as it takes all free memory. False if there is too little. */
bool workers_allocate(void);
void workers_free(void);

/* Sets up the run's job, for its target. */
void workers_prepare_job(void);

/* The bytes that lie on the node of the CPU whose share they are. */
uint64_t workers_count_local_bytes(void);

/* With no sweep under way: logs any damage to the kernel's image. */
void workers_check_image(void);

/* After a crash: logs the errors that the stopped CPUs had not handed in. */
void workers_salvage_errors(void);
