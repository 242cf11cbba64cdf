/* Loads a guest: the Limine-protocol kernel that the option `kernel` names. */
#pragma once

#include "efi/firmware/loader.h"

/*
 * Reads the kernel and its modules into memory, and checks all that can be checked
 * before boot services end. Refuses under Secure Boot. On failure, returns false with
 * the cause in loader.failure.
 */
bool load_guest(struct guest *guest, const struct options *options);
