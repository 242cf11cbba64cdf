#include "diag/ramtest/diagnosis.h"

#include "diag/ramtest/wording.h"

/* Cosmic rays cause one now and then. Two within one test are a fault. */
#define CORRECTED_ERRORS_THAT_FAIL 2

/* A broken row of one chip lies in one byte lane too, but in fewer pages than this. */
#define LEAST_PAGES_OF_A_DATA_LINE 8
#define MOST_PAGES_OF_CELLS 16

/* Where errors rain down at random, a few repeat by chance. */
#define PAGES_PER_CHANCE_REPEAT 10

const char *verdict_name(enum ram_verdict verdict)
{
	static const char *const names[] = { "pass", "fail", "incomplete" };

	return names[verdict];
}

const char *verdict_shout(enum ram_verdict verdict)
{
	static const char *const shouts[] = { "PASS", "FAIL", "INCOMPLETE" };

	return shouts[verdict];
}

enum tone verdict_tone(enum ram_verdict verdict, unsigned caveats)
{
	if (verdict == VERDICT_FAIL)
		return TONE_BAD;
	return verdict == VERDICT_PASS && !caveats_leave_ram_out(caveats) ? TONE_GOOD
									  : TONE_WARNING;
}

const char *level_name(enum ram_level level)
{
	static const char *const names[] = { "custom", "quick", "full", "standard" };

	return names[level];
}

const char *pattern_name(enum fault_pattern pattern)
{
	static const char *const names[] = {
		"none",	     "cells",	   "data-line", "address-line",
		"transient", "widespread", "ecc",	"missing-ram"
	};

	return names[pattern];
}

const char *certainty_name(enum certainty certainty)
{
	static const char *const names[] = { "clear", "thin", "mixed" };

	return names[certainty];
}

static enum ram_verdict decide(const struct evidence *evidence, uint64_t errors)
{
	if (errors || evidence->hardware.corrected_memory >= CORRECTED_ERRORS_THAT_FAIL)
		return VERDICT_FAIL;
	return evidence->was_stopped || evidence->crash || evidence->is_running ? VERDICT_INCOMPLETE
										: VERDICT_PASS;
}

/* Twins go first, as their errors have any bits at all. */
static enum fault_pattern find_pattern(const struct error_survey *survey)
{
	if (!survey->pages)
		return PATTERN_ECC;
	if (2 * survey->twins >= survey->listed)
		return PATTERN_ADDRESS_LINE;
	if (survey->pages_on_lines >= LEAST_PAGES_OF_A_DATA_LINE &&
	    is_nearly_all(survey->pages_on_lines, survey->pages))
		return PATTERN_DATA_LINE;
	if (survey->listed_lasting * PAGES_PER_CHANCE_REPEAT < survey->listed)
		return PATTERN_TRANSIENT;
	return survey->lasting_pages <= MOST_PAGES_OF_CELLS ? PATTERN_CELLS : PATTERN_WIDESPREAD;
}

static size_t count_unexplained(enum fault_pattern pattern, const struct error_survey *survey)
{
	switch (pattern) {
	case PATTERN_ADDRESS_LINE:
		return survey->listed - survey->twins;
	case PATTERN_DATA_LINE:
		return survey->pages - survey->pages_on_lines;
	case PATTERN_TRANSIENT:
		return survey->lasting_pages;
	default:
		return survey->listed - survey->listed_lasting + survey->twins;
	}
}

static enum certainty weigh(enum fault_pattern pattern, const struct error_survey *survey)
{
	if (count_unexplained(pattern, survey))
		return EVIDENCE_MIXED;
	if (pattern == PATTERN_TRANSIENT && (survey->pages == 1 || !survey->retested))
		return EVIDENCE_THIN;
	return EVIDENCE_CLEAR;
}

void diagnose(struct diagnosis *diagnosis, const struct evidence *evidence)
{
	const struct hardware_errors *hardware = &evidence->hardware;
	const struct error_survey survey = survey_errors(evidence->log);

	*diagnosis = (struct diagnosis){
		.effort = evidence->effort,
		.caveats = caveats_of(&evidence->coverage),
		.errors = evidence->log->errors + hardware->uncorrected_memory +
			  hardware->uncorrected_other,
		.corrected_errors = hardware->corrected_memory + hardware->corrected_other,
		.lasting_pages = survey.lasting_pages,
		.has_ecc = evidence->has_ecc || hardware->is_ecc_watched,
		.is_ecc_watched = hardware->is_ecc_watched,
	};
	diagnosis->bad_pages =
		ram_log_count_pages(evidence->log, &diagnosis->has_counted_all_pages);
	diagnosis->verdict = decide(evidence, diagnosis->errors);
	if (diagnosis->verdict == VERDICT_FAIL) {
		diagnosis->pattern = find_pattern(&survey);
		diagnosis->certainty = weigh(diagnosis->pattern, &survey);
	} else if (coverage_falls_short(&evidence->coverage)) {
		diagnosis->verdict = VERDICT_FAIL;
		diagnosis->pattern = PATTERN_MISSING_RAM;
	}
	profile_errors(&diagnosis->profile, evidence->log);
	wording_explain(diagnosis, evidence, &survey);
}
