/* What the boot CPU does besides testing: the keys, the screen and the saves, each when due. */
#pragma once

#include "lib/base.h"

void chores_start(void);

/* Before each test of a pass. */
void chores_before_test(void);

/* Cheap enough for any loop. Esc stops the job. */
void chores_do(void);

/* Shows new errors, and keeps their pages out of the allocator. Returns whether there are any. */
bool chores_take_errors(void);
