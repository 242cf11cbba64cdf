/* Starting the program that `next` names. */
#pragma once

#include "efi/firmware/loader.h"

/*
 * Whether another Memkeel's `next` has started this one, so that going on would loop or keep
 * the OS waiting.
 */
bool next_has_led_back(const struct options *options);

/* Returns only if the program cannot be started or has ended, with the cause in loader.failure. */
void next_start(const struct options *options);
