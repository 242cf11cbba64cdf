/* Keeps the user, the screen and the stick informed while a test runs. Boot CPU only. */
#pragma once

#include "lib/base.h"

/* Once the job is set up. */
void progress_start(void);
void progress_start_pass(void);

/* Announces the job's test. */
void progress_show_test(void);

/* Cheap enough for any loop. Takes Esc, redraws, and saves the report when each is due. */
void progress_attend(void);

/* Emits the errors that have not been shown yet. */
void progress_show_errors(void);
