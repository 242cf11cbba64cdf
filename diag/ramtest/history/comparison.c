/* Refines an inference's conclusion, and copies the modules, slots and runs that it points to. */
#include "diag/ramtest/history/comparison.h"

#include "lib/string.h"

static enum conclusion refine_conclusion(const struct inference *inference)
{
	const bool was_advice_followed =
		inference->now->result == TRIAL_PASSED && inference->now != inference->other;

	if (inference->conclusion == CONCLUDE_MODULE && was_advice_followed)
		return CONCLUDE_MODULE_IS_OUT;
	if (inference->conclusion == CONCLUDE_SLOT && was_advice_followed)
		return CONCLUDE_SLOT_IS_EMPTY;
	/* No pass can match a custom test, so asking for a matching one would never end. */
	if (inference->conclusion == CONCLUDE_LIGHTER && inference->failure->depth == DEPTH_CUSTOM)
		return CONCLUDE_LIGHTER_THAN_CUSTOM;
	if (inference->conclusion == CONCLUDE_LIGHTER && inference->now->is_ram_withheld)
		return CONCLUDE_LIGHTER_BY_OPTIONS;
	return inference->conclusion;
}

static uint32_t run_of(const struct ram_trial *trial, const struct inference *inference)
{
	return trial == inference->now ? THIS_TEST : trial->report;
}

static void list_reports(struct comparison *comparison, uint32_t grounds,
			 const struct history *history)
{
	for (; grounds; grounds &= grounds - 1) {
		uint32_t report = history->trials[lowest_bit(grounds)].report;

		if (!comparison->report_count ||
		    comparison->reports[comparison->report_count - 1] != report)
			comparison->reports[comparison->report_count++] = report;
	}
}

struct comparison comparison_of(const struct inference *inference, const struct history *history)
{
	if (inference->conclusion == CONCLUDE_NOTHING)
		return (struct comparison){ CONCLUDE_NOTHING };
	const struct ram_trial *failure = inference->failure;
	struct comparison comparison = {
		.conclusion = refine_conclusion(inference),
		.suspect = inference_suspect(inference),
		.is_machine_unsure = inference->is_machine_unsure,
		.failed_run = run_of(failure, inference),
		.failure = { failure->result, failure->depth, failure->passes, failure->planned_ms,
			     failure->is_at_standard_speed },
	};

	if (inference->module)
		comparison.module = *inference->module;
	if (inference->place)
		memcpy(comparison.slot, inference->place->slot, TRIAL_SLOT_SIZE);
	if (inference->other) {
		comparison.other_run = run_of(inference->other, inference);
		memcpy(comparison.other_slot, inference->other->modules->slot, TRIAL_SLOT_SIZE);
	}
	list_reports(&comparison, inference->grounds, history);
	return comparison;
}
