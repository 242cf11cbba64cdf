/* Tells how far a running test has come, and what it has found. Boot CPU only. */
#pragma once

#include "lib/base.h"

/* Once the job is set up. */
void progress_start(void);
void progress_start_pass(void);

/* Announces the job's test. */
void progress_show_test(void);

/* Brings the summary and the report's place up to date. With `is_record_due`, also emits it. */
void progress_update(bool is_record_due);

/* Emits the errors that have not been shown yet. Returns whether there has been any. */
bool progress_show_errors(void);
