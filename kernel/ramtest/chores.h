/* What the boot CPU does besides testing: the keys, the screen and the saves, each when due. */
#pragma once

#include "lib/base.h"

void chores_start(void);

/* Shows the progress before each test of a pass, and saves the report before the very first. */
void chores_before_test(void);

/* Does whatever is due. Cheap enough for any loop. If Esc was pressed, it stops the job. */
void chores_poll(void);

/* Shows new errors, and keeps their pages out of the allocator. Returns whether there are any. */
bool chores_handle_errors(void);
