/* Watches the hardware's own error logs during a RAM test. */
#pragma once

#include "diag/ramtest/findings/hardware_errors.h"
#include "lib/format.h"

/*
 * On the boot CPU: enables the machine-check banks, reports what was logged earlier, and
 * resets the counts.
 */
void hardware_watch_start(void);

/* Collects the events in this CPU's banks. Every CPU calls it between sweeps. */
void hardware_watch_poll(void);

/* Collects the events in this CPU's banks after a machine-check exception. It takes no lock. */
void hardware_watch_gather_fatal(void);

/* On the boot CPU, or in a panic: reads the chipset's logs, and emits a record for each event. */
void hardware_watch_show(void);

struct hardware_errors hardware_watch_totals(void);

/* For a panic's message: "; CPU 1 bank 3 has status ..." for each uncorrected event. */
void hardware_watch_describe(struct text_buffer *out);
