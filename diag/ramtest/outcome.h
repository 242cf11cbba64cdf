/*
 * The result of a RAM test, in codes and numbers. conclude() makes it, and nothing changes it
 * afterwards. present/ words it for the screen, the page, the log and JSON.
 */
#pragma once

#include "diag/ramtest/caveats.h"
#include "diag/ramtest/findings/pattern.h"
#include "diag/ramtest/findings/profile.h"
#include "diag/ramtest/history/comparison.h"

#define ADVICE_MAX_STEPS 6

enum ram_verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_INCOMPLETE };

/* What was found. An outcome has exactly one. */
enum finding_code {
	FOUND_NO_FAULT,
	FOUND_NO_FAULT_YET,
	FOUND_ERRORS_SO_FAR,
	FOUND_NOTHING_BEFORE_STOP,
	FOUND_NOTHING_BEFORE_CRASH,
	FOUND_RAM_MISSING,
	FOUND_CELLS_IN_ONE_PAGE,
	FOUND_CELLS,
	FOUND_DATA_BIT,
	FOUND_BYTE_LANE,
	FOUND_ADDRESS_BIT,
	FOUND_TWO_ADDRESS_BITS,
	FOUND_TWIN_ADDRESSES,
	FOUND_ERRORS_NOT_RETESTED,
	FOUND_ERRORS_ON_THE_BUS,
	FOUND_ERRORS_NOT_REPEATED,
	FOUND_WIDESPREAD,
	FOUND_WIDESPREAD_UNCOUNTED,
	FOUND_UNCORRECTED,
	FOUND_UNCORRECTED_IN_PLACE,
	FOUND_CORRECTED,
	FOUND_CORRECTED_IN_PLACE,
	FOUND_CPU_ERROR,
	FOUND_ERRORS_BEFORE_START,
	FOUND_NO_SOUND_HOME,
	FOUND_LOADER_DAMAGED,
	FINDING_CODES
};

/* Sentences that follow the finding, in this order. */
enum remark {
	REMARK_THIN_EVIDENCE,
	REMARK_SOME_REPEAT,
	REMARK_SOME_DO_NOT_FIT,
	REMARK_ALSO_CRASHED,
	REMARK_PART_OF_RAM,
	REMARK_LOADER_ONLY,
	REMARK_MISSING_RAM,
	REMARK_EXCLUDED_PAGES,
	REMARK_ON_DIE_ECC,
	REMARK_UNWATCHED_ECC,
	REMARKS
};

/* Signs of trouble that are not enough for a FAIL. */
enum outcome_warning {
	WARNING_ONE_CORRECTED,
	WARNING_CPU_CORRECTED,
	WARNING_NMI,
	WARNING_UNWATCHED_ECC,
	OUTCOME_WARNINGS
};

enum advice_step {
	STEP_WAIT_FOR_VERDICT,
	STEP_WAIT_FOR_DIAGNOSIS,
	STEP_RUN_TO_THE_END,
	STEP_RUN_STANDARD,
	STEP_RUN_FOR_HOURS,
	STEP_CHECK_EXPECT_RAM,
	STEP_FIND_MISSING_RAM,
	STEP_REMOVE_EXCLUDE,
	STEP_FIRST_WITHOUT_RECLAIM,
	STEP_FIRST_SLOW_DOWN,
	STEP_FIRST_WITHOUT_XMP,
	STEP_LOAD_DEFAULTS,
	STEP_SLOW_DOWN,
	STEP_SWITCH_OFF_XMP,
	STEP_CHECK_CPU,
	STEP_RESEAT_THE_MODULE,
	STEP_RESEAT_THE_MODULES,
	STEP_TEST_EACH_MODULE,
	STEP_TEST_EACH_AFTER_CRASH,
	STEP_REPLACE_THE_MODULE,
	STEP_FIND_AND_REPLACE,
	STEP_EXCLUDE_IF_SOLDERED,
	STEP_CHECK_BOARD_IF_SOLDERED,
	STEP_ASSUME_ONE_MACHINE,
	STEP_XMP_OFF_FOR_TRIALS,
	STEP_FOLLOW_COMPARISON,
	STEP_CONFIRM_WITHOUT_XMP,
	ADVICE_STEPS
};

/* The steps that the user should take, in order. */
struct advice {
	enum advice_step steps[ADVICE_MAX_STEPS];
	size_t count;
};

/* What was tested, and how hard. */
struct ram_effort {
	enum ram_level level;
	uint64_t passes, milliseconds, tested_bytes, traffic_bytes;
};

struct outcome {
	enum ram_verdict verdict;
	bool is_running;	    /* then the verdict is the one so far */
	enum fault_pattern pattern; /* only of a FAIL */
	enum certainty certainty;
	enum finding_code finding;
	unsigned caveats, remarks, warnings; /* a bit for each of their enums */
	struct advice advice;

	struct ram_effort effort;
	struct ram_account account;
	uint64_t errors; /* wrong reads, and what the hardware could not correct */
	uint64_t corrected_errors, bad_pages;
	bool has_counted_all_pages, has_ecc;
	struct error_survey survey;
	struct hardware_errors hardware;
	struct error_profile profile;
	const char *crash; /* its cause, or NULL */

	/* Facts about the machine. */
	unsigned cpus;
	struct memory_speed speed;
	uint64_t mapped_bytes, full_bytes, expected_bytes, excluded_bytes;
	const char *only_slot; /* the slot of the only module, or NULL */

	/* The log overflowed, so exclude all its bad ranges, not just pages known to repeat. */
	bool excludes_whole_log;

	struct ram_trial trial; /* this test, as later ones will compare with it */
	struct comparison comparison;
};

/* Returns the name that JSON has. */
static inline const char *verdict_name(enum ram_verdict verdict)
{
	static const char *const names[] = { "pass", "fail", "incomplete" };

	return names[verdict];
}
