/* Checks the kernel's text and constants, which no sweep covers, against the kernel's ELF file. */
#pragma once

#include "diag/ramtest/findings/log.h"

/*
 * Reports each damaged word of either copy, and repairs it if the other copy is intact. The other
 * CPUs must be idle.
 */
void image_check(void (*report)(struct ram_error error));
