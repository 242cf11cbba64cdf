/* The table that defines `quick`, `standard` and `full`. */
#include "diag/ramtest/engine/level.h"

#define ALL_TESTS (BIT(RAM_TEST_COUNT) - 1)

const struct ram_level_plan ram_levels[LEVEL_COUNT] = {
	[LEVEL_CUSTOM] = { .name = "custom" },
	[LEVEL_QUICK] = { .name = "quick", .tests = RAM_PROVEN_TESTS },
	/* Later passes skip most proven tests: new random data finds more than repeating them. */
	[LEVEL_FULL] = { .name = "full",
			 .tests = ALL_TESTS & ~BIT(TEST_HAMMER),
			 .first_pass_only = RAM_PROVEN_TESTS & ~BIT(TEST_MARCH),
			 .meets_weak_cells = true },
	[LEVEL_STANDARD] = { .name = "standard",
			     .tests = RAM_PROVEN_TESTS,
			     .has_mix = true,
			     .meets_weak_cells = true },
};
