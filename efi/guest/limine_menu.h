/* A plain menu of a limine.conf's entries, on the firmware's console. */
#pragma once

#include "boot/limine_conf.h"

/*
 * Returns the entry that the user chooses, or the default after the timeout. NULL if there is
 * neither a default nor a keyboard.
 */
const struct limine_entry *limine_menu_choose(const struct limine_conf *conf);
