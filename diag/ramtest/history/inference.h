/* Which part is at fault, or which trial would tell. docs/modules.md has the rules. */
#pragma once

#include "diag/ramtest/history/trial.h"

enum conclusion {
	CONCLUDE_NOTHING,

	/* Of a pass that does not answer the failure. */
	CONCLUDE_LIGHTER,
	CONCLUDE_SLOWER,

	/* After a failure with several modules. */
	CONCLUDE_FIRST_TRIAL,
	CONCLUDE_NEXT_MODULE,
	CONCLUDE_NEXT_LIKE_MODULE,
	CONCLUDE_NEXT_SLOT,
	CONCLUDE_ONLY_TOGETHER,
	CONCLUDE_PASSES_CHANGED,

	/* After a failure with one. */
	CONCLUDE_MODULE,
	CONCLUDE_SLOT,
	CONCLUDE_NEEDS_CONTROL,
	CONCLUDE_NEEDS_LARGER_CONTROL,
	CONCLUDE_NEEDS_LATER_CONTROL,
	CONCLUDE_NEEDS_REPEAT,
	CONCLUDE_UNCLEAR_FAILURE,
	CONCLUDE_PASSES_WITHOUT,
	CONCLUDE_PASSES_ELSEWHERE,
	CONCLUDE_FAILS_ELSEWHERE,
	CONCLUDE_BOTH_FAIL,
	CONCLUDE_ALL_FAIL,
	CONCLUDE_LIKE_ONES_DIFFER,
	CONCLUDE_LIKE_ONES_FAIL,

	CONCLUDE_COMES_AND_GOES,
	CONCLUDE_CONTRADICTION,

	/* Finer cases of those above, which only comparison_of() gives. */
	CONCLUDE_LIGHTER_THAN_CUSTOM,
	CONCLUDE_LIGHTER_BY_OPTIONS,
	CONCLUDE_MODULE_IS_OUT,
	CONCLUDE_SLOT_IS_EMPTY,
	CONCLUSION_COUNT,
};

/* It points into the history. */
struct inference {
	enum conclusion conclusion;
	const struct ram_trial *now, *failure;
	const struct ram_trial *other;	   /* that is set against the failure */
	const struct trial_module *module; /* to blame, or to test next */
	const struct trial_module *place;  /* whose slot is meant */
	uint32_t grounds;		   /* a bit for each trial that it rests on */
	bool is_machine_unsure;		   /* some of those may be from another of this model */
};

/* The last trial is the one that has just ended. */
struct inference infer_from_trials(const struct history *history);

/* "module", "slot", or NULL unless one is proven at fault. */
const char *inference_suspect(const struct inference *inference);
