/* Finding and following a limine.conf. */
#pragma once

#include "boot/guest_plan.h"

/*
 * For a stick with no options at all: sets `kernel` to the limine.conf that Limine would take, if
 * its default entry is for the Limine protocol. An installed system's file thus leaves the RAM
 * test.
 */
void limine_file_adopt(struct options *options);

bool limine_file_is_named(const char *path);

/* Shows the file's menu, and plans the chosen entry. The plan lasts until the next call. */
bool limine_file_plan(struct guest_plan *plan, const char *path);
