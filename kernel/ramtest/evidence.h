#pragma once

#include "diag/ramtest/diagnosis.h"

/* What the running test has shown so far, and what is known of the machine. */
struct evidence evidence_gather(void);
