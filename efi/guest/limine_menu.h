/* A plain menu of a limine.conf's entries, on the firmware's console. */
#pragma once

#include "boot/limine_conf.h"

/* NULL if there is no default, and no keyboard to choose with. */
const struct limine_entry *limine_menu_choose(const struct limine_conf *conf);
