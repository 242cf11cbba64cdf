/* From evidence to verdict. */
#include "diag/ramtest/diagnosis.h"
#include "tests/unit/support/test.h"

static struct ram_log error_log;
static struct diagnosis result;

static enum ram_verdict verdict_for(struct evidence evidence)
{
	evidence.log = &error_log;
	diagnose(&result, &evidence);
	return result.verdict;
}

static enum ram_verdict verdict_for_hardware(struct hardware_errors hardware)
{
	return verdict_for((struct evidence){ .hardware = hardware });
}

TEST(one_corrected_error_warns_and_two_fail)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ 0 }), VERDICT_PASS);
	assert_string_equal(result.warning, "");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_memory = 1 }),
			 VERDICT_PASS);
	assert_contains(result.warning, "one error");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_memory = 2 }),
			 VERDICT_FAIL);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .uncorrected_memory = 1 }),
			 VERDICT_FAIL);
}

TEST(errors_of_the_cpu_do_not_blame_a_module)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_other = 9 }),
			 VERDICT_PASS);
	assert_contains(result.warning, "outside the RAM");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .uncorrected_other = 1 }),
			 VERDICT_FAIL);
	assert_null(strstr(result.advice, "module"));
}

TEST(ecc_that_cannot_be_watched_is_a_warning)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for((struct evidence){ .has_ecc = true }), VERDICT_PASS);
	assert_contains(result.warning, "hides errors");
	verdict_for((struct evidence){ .has_ecc = true, .hardware.is_ecc_watched = true });
	assert_string_equal(result.warning, "");
}

TEST(a_test_that_ends_early_never_passes_and_keeps_its_failure)
{
	struct ram_tally tally = { 0 };

	ram_log_init(&error_log);
	assert_int_equal(verdict_for((struct evidence){ .was_stopped = true }), VERDICT_INCOMPLETE);
	assert_int_equal(verdict_for((struct evidence){ .crash = "trap" }), VERDICT_INCOMPLETE);
	assert_contains(result.message, "crashed");
	ram_log_add(&error_log, &tally, (struct ram_error){ GIB, 0, 1, 0 }, "march");
	ram_log_flush(&error_log, &tally);
	assert_int_equal(verdict_for((struct evidence){ .was_stopped = true }), VERDICT_FAIL);
	assert_int_equal(verdict_for((struct evidence){ .crash = "trap" }), VERDICT_FAIL);
}
