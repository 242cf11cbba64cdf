/* No sweep covers the kernel's text and constants, so they are held against the kernel's file. */
#pragma once

#include "diag/ramtest/findings/log.h"

/* Reports each damaged word, of either copy, and mends it. No other CPU may be at work. */
void image_check(void (*report)(struct ram_error error));
