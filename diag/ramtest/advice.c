/* The advice for each finding. Cheap steps that may show the RAM sound go before replacing it. */
#include "diag/ramtest/advice.h"

static void add(struct advice *advice, enum advice_step step)
{
	advice->steps[advice->count++] = step;
}

static void advise_by_comparison(struct advice *advice, const struct comparison *comparison)
{
	const bool may_be_overclocked = !comparison->failure.was_at_standard_speed;
	const bool is_first_trial = comparison->conclusion == CONCLUDE_FIRST_TRIAL;

	if (comparison->is_machine_unsure)
		add(advice, STEP_ASSUME_ONE_MACHINE);
	if (is_first_trial && may_be_overclocked)
		add(advice, STEP_XMP_OFF_FOR_TRIALS);
	add(advice, STEP_FOLLOW_COMPARISON);
	if (is_first_trial)
		add(advice, comparison->failure.result == TRIAL_BAD_CELLS
				    ? STEP_EXCLUDE_IF_SOLDERED
				    : STEP_CHECK_BOARD_IF_SOLDERED);
	if (comparison->conclusion == CONCLUDE_MODULE && may_be_overclocked)
		add(advice, STEP_CONFIRM_WITHOUT_XMP);
}

static enum advice_step step_to_stabilise(struct memory_speed speed)
{
	static const enum advice_step steps[] = { [SPEED_UNKNOWN] = STEP_SWITCH_OFF_XMP,
						  [SPEED_STANDARD] = STEP_LOAD_DEFAULTS,
						  [SPEED_OVERCLOCKED] = STEP_SLOW_DOWN };

	return steps[speed_class_of(speed)];
}

/* Whether DMA may explain the errors. A device that keeps writing can even make them repeat. */
static bool may_be_a_device(const struct outcome *outcome, bool is_all_in_boot_services)
{
	return is_all_in_boot_services && outcome->pattern != PATTERN_ADDRESS_LINE &&
	       outcome->pattern != PATTERN_ECC && !outcome->survey.failed_alone;
}

/* Sound modules fail in any pattern when they are driven too fast. */
static void rule_out_speed(struct advice *advice, const struct outcome *outcome)
{
	const enum speed_class speed = speed_class_of(outcome->speed);
	const bool some_do_not_repeat = outcome->survey.listed_repeating < outcome->survey.listed;

	if (speed == SPEED_OVERCLOCKED)
		add(advice, STEP_FIRST_SLOW_DOWN);
	else if (speed == SPEED_UNKNOWN && outcome->certainty == EVIDENCE_MIXED &&
		 some_do_not_repeat)
		add(advice, STEP_FIRST_WITHOUT_XMP);
}

/* Only `cells` proves a module faulty: a poor contact or a bad slot can cause other patterns. */
static void advise_on_errors(struct advice *advice, const struct outcome *outcome)
{
	if (outcome->pattern == PATTERN_TRANSIENT) {
		add(advice, step_to_stabilise(outcome->speed));
		return;
	}
	rule_out_speed(advice, outcome);
	if (outcome->pattern == PATTERN_CELLS) {
		add(advice, outcome->only_slot ? STEP_REPLACE_THE_MODULE : STEP_FIND_AND_REPLACE);
		add(advice, STEP_EXCLUDE_IF_SOLDERED);
	} else if (outcome->finding == FOUND_CPU_ERROR) {
		add(advice, STEP_CHECK_CPU);
	} else {
		add(advice, outcome->only_slot ? STEP_RESEAT_THE_MODULE : STEP_RESEAT_THE_MODULES);
	}
}

static enum advice_step step_after_pass(const struct outcome *outcome)
{
	if (outcome->caveats & BIT(CAVEAT_MISSING_RAM))
		return STEP_FIND_MISSING_RAM;
	if (outcome->caveats & BIT(CAVEAT_EXCLUDED_PAGES))
		return STEP_REMOVE_EXCLUDE;
	return ram_levels[outcome->effort.level].meets_weak_cells ? STEP_RUN_FOR_HOURS
								  : STEP_RUN_STANDARD;
}

struct advice advice_for(const struct outcome *outcome, bool is_all_in_boot_services)
{
	struct advice advice = { 0 };

	if (outcome->comparison.conclusion != CONCLUDE_NOTHING) {
		advise_by_comparison(&advice, &outcome->comparison);
		return advice;
	}
	switch (outcome->finding) {
	case FOUND_NO_FAULT:
		add(&advice, step_after_pass(outcome));
		break;
	case FOUND_NO_FAULT_YET:
		add(&advice, STEP_WAIT_FOR_VERDICT);
		break;
	case FOUND_ERRORS_SO_FAR:
		add(&advice, STEP_WAIT_FOR_DIAGNOSIS);
		break;
	case FOUND_NOTHING_BEFORE_STOP:
		add(&advice, STEP_RUN_TO_THE_END);
		break;
	case FOUND_NOTHING_BEFORE_CRASH:
		add(&advice, step_to_stabilise(outcome->speed));
		add(&advice, STEP_TEST_EACH_AFTER_CRASH);
		break;
	case FOUND_RAM_MISSING:
		add(&advice, STEP_CHECK_EXPECT_RAM);
		add(&advice, STEP_FIND_MISSING_RAM);
		break;
	case FOUND_ERRORS_BEFORE_START:
	case FOUND_NO_SOUND_HOME:
	case FOUND_LOADER_DAMAGED:
		add(&advice, STEP_TEST_EACH_MODULE);
		break;
	default:
		if (may_be_a_device(outcome, is_all_in_boot_services))
			add(&advice, STEP_FIRST_WITHOUT_RECLAIM);
		advise_on_errors(&advice, outcome);
	}
	return advice;
}
