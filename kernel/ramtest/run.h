/* What a panic needs of the RAM test. */
#pragma once

#include "lib/base.h"

/* With all other CPUs stopped: gives the running test its verdict. False if none is running. */
bool ramtest_conclude_after_crash(const char *cause);
