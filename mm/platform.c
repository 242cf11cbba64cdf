/* The storage for the optional hooks, which are all NULL until the kernel sets them. */
#include "mm/platform.h"

struct mm_hooks mm_hooks;
