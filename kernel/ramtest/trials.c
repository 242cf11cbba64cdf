#include "kernel/ramtest/trials.h"

#include "arch/x86_64/smp.h"
#include "diag/ramtest/engine/plan.h"
#include "kernel/machine/machine.h"
#include "kernel/ramtest/state.h"
#include "lib/record.h"
#include "mm/memmap.h"
#include "present/comparison.h"

/* These have advice of their own, which must be followed before any part is blamed. */
static bool has_other_suspect(const struct diagnosis *diagnosis, const struct evidence *evidence)
{
	bool is_overclocked =
		evidence->speed.jedec && evidence->speed.running > evidence->speed.jedec;

	if (diagnosis->verdict == VERDICT_PASS)
		return false;
	return diagnosis->verdict == VERDICT_INCOMPLETE || is_overclocked ||
	       diagnosis->pattern == PATTERN_MISSING_RAM || evidence->is_all_in_boot_services ||
	       evidence->hardware.uncorrected_other;
}

static enum trial_outcome outcome_of(const struct diagnosis *diagnosis,
				     const struct evidence *evidence)
{
	if (diagnosis->verdict == VERDICT_PASS)
		return OUTCOME_PASS;
	if (diagnosis->verdict == VERDICT_INCOMPLETE && !evidence->crash)
		return OUTCOME_STOPPED;
	if (has_other_suspect(diagnosis, evidence) || diagnosis->pattern == PATTERN_TRANSIENT)
		return OUTCOME_UNCLEAR;
	return diagnosis->pattern == PATTERN_CELLS ? OUTCOME_CELLS : OUTCOME_PATH;
}

static bool has_whole_range(const struct ramtest_request *request)
{
	return !request->range.start && request->range.end == PHYS_ADDRESS_LIMIT;
}

/* Added tests, or all its time spent on a range, make `standard` harder than its name says. */
static enum trial_depth depth_of(const struct ramtest_request *request)
{
	if (request->level == LEVEL_QUICK)
		return DEPTH_QUICK;
	if (request->level == LEVEL_FULL)
		return DEPTH_FULL;
	if (request->level == LEVEL_STANDARD && request->tests < BIT(RAM_QUICK_TEST_COUNT) &&
	    has_whole_range(request))
		return DEPTH_STANDARD;
	return DEPTH_CUSTOM;
}

/* A failing test runs over its time to retest errors, so the plan counts and not the clock. */
static void describe_effort(struct ram_trial *trial, const struct evidence *evidence)
{
	const struct ramtest_request *request = &ram_run.request;
	bool passed = trial->outcome == OUTCOME_PASS;

	trial->depth = depth_of(request);
	trial->is_ram_withheld = !machine.boot->options.reclaim || machine.boot->excluded_bytes;
	trial->is_whole = has_whole_range(request) && !trial->is_ram_withheld &&
			  !evidence->coverage.lacks_a_module && request->kernels != &sweep_scalar &&
			  !evidence->hardware.corrected_memory;
	trial->passes = passed ? ram_run.passes_done : min_u64(ram_run.pass, request->passes);
	trial->planned_ms = trial->passes * request->pass_ms;
	if (!passed && trial->passes > ram_run.passes_done)
		trial->planned_ms = min_u64(trial->planned_ms, evidence->effort.milliseconds);
	trial->rest_ms = request->rest_ms;
	trial->cpus = smp_cpu_count();
	trial->is_at_standard_speed =
		evidence->speed.running && evidence->speed.running <= evidence->speed.jedec;
}

static void describe_machine(struct ram_trial *trial)
{
	const struct smbios *smbios = &machine.smbios;

	trial->model = identity_key(identity_key(0, smbios->vendor), smbios->product);
	trial->unit = smbios->machine_id;
	trial->is_unit_stated = true;
	trial->time = machine.boot->date.year ? date_to_unix(machine.boot->date) : 0;
	trial->is_list_unsure = !smbios->lists_all_ram;
	for (size_t i = 0; i < smbios->module_count; i++) {
		const struct memory_module *module = &smbios->modules[i];

		trial->speed = i ? min_u64(trial->speed, module->speed) : module->speed;
		trial_add_module(trial, module->slot, module->part, module->serial, module->bytes);
	}
}

static void show_trial(const struct ram_trial *trial)
{
	const struct smbios *smbios = &machine.smbios;

	for (size_t i = 0; i < smbios->module_count; i++) {
		const struct memory_module *module = &smbios->modules[i];

		EMIT("trial_module", TONE_PLAIN, NULL, TEXT("slot", module->slot),
		     BYTES("bytes", module->bytes), TEXT("type", module->type),
		     COUNT("speed", module->speed), TEXT("maker", module->maker),
		     TEXT("part", module->part), TEXT("serial", module->serial));
	}
	EMIT("trial", TONE_PLAIN, NULL, TEXT("vendor", smbios->vendor),
	     TEXT("product", smbios->product), HEX("machine_id", trial->unit),
	     COUNT("time", trial->time), COUNT("modules", smbios->module_count),
	     FLAG("all_listed", smbios->lists_all_ram),
	     TEXT("outcome", trial_outcome_names[trial->outcome]),
	     TEXT("depth", trial_depth_names[trial->depth]), FLAG("whole", trial->is_whole),
	     COUNT("passes", trial->passes), COUNT("planned_ms", trial->planned_ms),
	     COUNT("rest_ms", trial->rest_ms), COUNT("cpus", trial->cpus),
	     FLAG("standard_speed", trial->is_at_standard_speed));
}

/* "3,5,6". This run has no number if it has no report. */
static void put_reports(struct text_buffer *out, const struct history *history, uint32_t grounds)
{
	uint32_t last = 0;

	for (; grounds; grounds &= grounds - 1) {
		uint32_t report = history->trials[lowest_bit(grounds)].report;

		if (report == THIS_RUN)
			report = *machine.boot->report.problem ? 0 : machine.boot->report.number;
		if (report && report != last)
			text_printf(out, "%s%u", last ? "," : "", report);
		last = report;
	}
}

static void show_comparison(const char *message, const struct inference *inference,
			    const struct history *history)
{
	enum { SUSPECT_FIELDS = 4, MODULE_FIELDS = 2 };
	const char *suspect = inference_suspect(inference);
	TEXT_BUFFER(reports, HISTORY_MAX_TRIALS * sizeof "9999");

	put_reports(&reports, history, inference->grounds);
	const struct field fields[] = {
		TEXT("message", message),
		TEXT("reports", reports.data),
		TEXT("suspect", suspect),
		TEXT("slot", inference->place->slot),
		TEXT("part", inference->module->part),
		TEXT("serial", inference->module->serial),
	};
	size_t left_out = inference->conclusion == CONCLUDE_SLOT ? MODULE_FIELDS : 0;

	record_emit(&(struct record){ "comparison", TONE_PLAIN, NULL, fields,
				      ARRAY_SIZE(fields) - (suspect ? left_out : SUSPECT_FIELDS) });
}

void trials_compare(struct diagnosis *diagnosis, const struct evidence *evidence)
{
	static struct ram_trial trial;
	struct history *history = &machine.boot->history;
	struct text_buffer text = text_buffer_over(diagnosis->comparison, DIAGNOSIS_TEXT_SIZE);

	memset(&trial, 0, sizeof trial);
	trial.report = THIS_RUN;
	trial.outcome = outcome_of(diagnosis, evidence);
	describe_effort(&trial, evidence);
	describe_machine(&trial);
	show_trial(&trial);
	if (!trial_is_evidence(&trial))
		return;
	history_add(history, &trial);
	if (has_other_suspect(diagnosis, evidence))
		return;
	const struct inference inference = infer_from_trials(history);

	comparison_put(&text, &inference);
	if (text.length)
		show_comparison(text.data, &inference, history);
}
