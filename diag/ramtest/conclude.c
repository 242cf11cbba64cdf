/* Decides a test's verdict, finding, remarks and warnings, and compares it with earlier trials. */
#include "diag/ramtest/conclude.h"

#include "diag/ramtest/advice.h"
#include "diag/ramtest/this_trial.h"

/* A cosmic ray can cause one corrected error. Two within one test mean a fault. */
#define CORRECTED_ERRORS_THAT_FAIL 2

static void copy_figures(struct outcome *outcome, const struct evidence *evidence,
			 const struct tested_machine *machine)
{
	const struct hardware_errors *hardware = &evidence->hardware;
	const struct memory_module *only_module = smbios_only_module(&machine->smbios);

	*outcome = (struct outcome){
		.is_running = evidence->is_running,
		.caveats = caveats_of(evidence, machine),
		.effort = { evidence->request.level, evidence->passes_done, evidence->milliseconds,
			    evidence->account.tested, evidence->traffic_bytes },
		.account = evidence->account,
		.errors = evidence->log->errors + hardware->uncorrected_memory +
			  hardware->uncorrected_other,
		.corrected_errors = hardware->corrected_memory + hardware->corrected_other,
		.has_ecc = machine->smbios.has_ecc || hardware->is_ecc_watched,
		.survey = survey_errors(evidence->log),
		.hardware = *hardware,
		.crash = evidence->crash,
		.cpus = machine->cpus,
		.speed = machine->speed,
		.mapped_bytes = machine->mapped_bytes,
		.full_bytes = machine_full_bytes(machine),
		.expected_bytes = machine->expected_bytes,
		.excluded_bytes = machine->excluded_bytes,
		.only_slot = only_module ? only_module->slot : NULL,
	};
	outcome->bad_pages = ram_log_count_pages(evidence->log, &outcome->has_counted_all_pages);
	profile_errors(&outcome->profile, evidence->log);
}

/* An endless test can only be stopped, so it counts as complete after one whole pass. */
static bool has_run_to_its_end(const struct evidence *evidence)
{
	if (evidence->is_running || evidence->crash)
		return false;
	return !evidence->was_stopped ||
	       (evidence->request.passes == ENDLESS && evidence->passes_done);
}

static void decide_verdict(struct outcome *outcome, const struct evidence *evidence,
			   const struct tested_machine *machine)
{
	if (outcome->errors || evidence->hardware.corrected_memory >= CORRECTED_ERRORS_THAT_FAIL) {
		outcome->verdict = VERDICT_FAIL;
		outcome->pattern = pattern_find(&outcome->survey);
		outcome->certainty = pattern_weigh(outcome->pattern, &outcome->survey);
	} else if (machine_lacks_expected_ram(machine)) {
		outcome->verdict = VERDICT_FAIL;
		outcome->pattern = PATTERN_MISSING_RAM;
	} else {
		outcome->verdict = has_run_to_its_end(evidence) ? VERDICT_PASS : VERDICT_INCOMPLETE;
	}
}

static enum finding_code finding_of_twins(const struct error_survey *survey)
{
	if (count_bits(survey->twin_bits) == 1)
		return FOUND_ADDRESS_BIT;
	return count_bits(survey->twin_bits) == 2 ? FOUND_TWO_ADDRESS_BITS : FOUND_TWIN_ADDRESSES;
}

static enum finding_code finding_of_transients(const struct error_survey *survey)
{
	if (!survey->retested)
		return FOUND_ERRORS_NOT_RETESTED;
	return survey->right_when_reread == survey->listed ? FOUND_ERRORS_ON_THE_BUS
							   : FOUND_ERRORS_NOT_REPEATED;
}

static enum finding_code finding_of_hardware(const struct hardware_errors *hardware)
{
	if (hardware->uncorrected_memory)
		return *hardware->place ? FOUND_UNCORRECTED_IN_PLACE : FOUND_UNCORRECTED;
	if (hardware->corrected_memory >= CORRECTED_ERRORS_THAT_FAIL)
		return *hardware->place ? FOUND_CORRECTED_IN_PLACE : FOUND_CORRECTED;
	return FOUND_CPU_ERROR;
}

static enum finding_code finding_of(const struct outcome *outcome, const struct ram_log *log)
{
	const struct error_survey *survey = &outcome->survey;

	if (outcome->is_running && outcome->pattern != PATTERN_MISSING_RAM)
		return outcome->verdict == VERDICT_FAIL ? FOUND_ERRORS_SO_FAR : FOUND_NO_FAULT_YET;
	switch (outcome->pattern) {
	case PATTERN_CELLS:
		return survey->repeating_pages == 1 ? FOUND_CELLS_IN_ONE_PAGE : FOUND_CELLS;
	case PATTERN_DATA_LINE:
		return survey->is_lane ? FOUND_BYTE_LANE : FOUND_DATA_BIT;
	case PATTERN_ADDRESS_LINE:
		return finding_of_twins(survey);
	case PATTERN_TRANSIENT:
		return finding_of_transients(survey);
	case PATTERN_WIDESPREAD:
		return log->has_more_pages ? FOUND_WIDESPREAD_UNCOUNTED : FOUND_WIDESPREAD;
	case PATTERN_ECC:
		return finding_of_hardware(&outcome->hardware);
	case PATTERN_MISSING_RAM:
		return FOUND_RAM_MISSING;
	case PATTERN_NONE:
		break;
	}
	if (outcome->verdict == VERDICT_PASS)
		return FOUND_NO_FAULT;
	return outcome->crash ? FOUND_NOTHING_BEFORE_CRASH : FOUND_NOTHING_BEFORE_STOP;
}

static unsigned bit_if(bool condition, unsigned number)
{
	return condition ? BIT(number) : 0;
}

static unsigned remarks_on_a_pass(unsigned caveats, const struct evidence *evidence,
				  const struct tested_machine *machine)
{
	return bit_if(caveats & BIT(CAVEAT_PART_OF_RAM), REMARK_PART_OF_RAM) |
	       bit_if(caveats & BIT(CAVEAT_LOADER_ONLY), REMARK_LOADER_ONLY) |
	       bit_if(caveats & BIT(CAVEAT_MISSING_RAM), REMARK_MISSING_RAM) |
	       bit_if(caveats & BIT(CAVEAT_EXCLUDED_PAGES), REMARK_EXCLUDED_PAGES) |
	       bit_if(machine_has_on_die_ecc(machine), REMARK_ON_DIE_ECC) |
	       bit_if(has_unwatched_ecc(evidence, machine), REMARK_UNWATCHED_ECC);
}

static unsigned remarks_on_a_failure(const struct outcome *outcome)
{
	const bool is_transient = outcome->pattern == PATTERN_TRANSIENT;

	return bit_if(outcome->certainty == EVIDENCE_THIN, REMARK_THIN_EVIDENCE) |
	       bit_if(outcome->certainty == EVIDENCE_MIXED,
		      is_transient ? REMARK_SOME_REPEAT : REMARK_SOME_DO_NOT_FIT) |
	       bit_if(outcome->pattern == PATTERN_MISSING_RAM && outcome->crash,
		      REMARK_ALSO_CRASHED);
}

static unsigned warnings_of(const struct evidence *evidence, const struct tested_machine *machine)
{
	const struct hardware_errors *hardware = &evidence->hardware;

	return bit_if(hardware->corrected_memory == 1, WARNING_ONE_CORRECTED) |
	       bit_if(hardware->corrected_other, WARNING_CPU_CORRECTED) |
	       bit_if(hardware->nmis, WARNING_NMI) |
	       bit_if(has_unwatched_ecc(evidence, machine), WARNING_UNWATCHED_ECC);
}

static struct comparison compare_with(const struct history *earlier, const struct ram_trial *trial)
{
	static struct history all; /* too large for a stack */

	all = *earlier;
	history_add(&all, trial);
	const struct inference inference = infer_from_trials(&all);

	return comparison_of(&inference, &all);
}

void conclude(struct outcome *outcome, const struct evidence *evidence,
	      const struct tested_machine *machine, const struct history *history)
{
	copy_figures(outcome, evidence, machine);
	decide_verdict(outcome, evidence, machine);
	outcome->finding = finding_of(outcome, evidence->log);
	outcome->warnings = warnings_of(evidence, machine);
	outcome->excludes_whole_log =
		evidence->log->has_more_pages && outcome->pattern != PATTERN_TRANSIENT;
	if (!evidence->is_running) {
		outcome->remarks = outcome->verdict == VERDICT_PASS
					   ? remarks_on_a_pass(outcome->caveats, evidence, machine)
					   : remarks_on_a_failure(outcome);
		outcome->trial = this_trial(outcome, evidence, machine);
		if (trial_is_evidence(&outcome->trial) && !has_other_suspect(outcome, evidence))
			outcome->comparison = compare_with(history, &outcome->trial);
	}
	outcome->advice = advice_for(outcome, evidence->is_all_in_boot_services);
}
