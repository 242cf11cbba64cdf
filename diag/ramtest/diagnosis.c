#include "diag/ramtest/diagnosis.h"

#include "lib/format.h"

/* Cosmic rays cause one now and then. Two within one test are a fault. */
#define CORRECTED_ERRORS_THAT_FAIL 2

const char *verdict_name(enum ram_verdict verdict)
{
	static const char *const names[] = { "pass", "fail", "incomplete" };

	return names[verdict];
}

static enum ram_verdict decide(const struct evidence *evidence, uint64_t errors)
{
	if (errors || evidence->hardware.corrected_memory >= CORRECTED_ERRORS_THAT_FAIL)
		return VERDICT_FAIL;
	return evidence->was_stopped || evidence->crash ? VERDICT_INCOMPLETE : VERDICT_PASS;
}

static void put_warning(struct text_buffer *out, const struct evidence *evidence)
{
	const struct hardware_errors *hardware = &evidence->hardware;

	if (hardware->corrected_memory == 1)
		text_printf(out, "ECC corrected one error. One can be chance: test for longer. ");
	if (hardware->corrected_other)
		text_printf(out, "The CPU corrected errors outside the RAM: check its cooling, and "
				 "undo any overclocking. ");
	if (hardware->nmis)
		text_printf(out, "The board raised an NMI, as it may for a failing part: read the "
				 "firmware's event log. ");
	if (evidence->has_ecc && !hardware->is_ecc_watched && !evidence->is_virtual)
		text_printf(out,
			    "This RAM has ECC, which hides errors, and its log cannot be read: "
			    "see the firmware's event log. ");
	if (out->length)
		out->data[--out->length] = '\0';
}

static void explain(struct text_buffer *message, struct text_buffer *advice,
		    const struct evidence *evidence, enum ram_verdict verdict)
{
	const struct hardware_errors *hardware = &evidence->hardware;
	const char *one_at_a_time = "Switch off XMP or EXPO, then test one module at a time.";

	if (evidence->log->errors) {
		text_printf(message, "The RAM gave back wrong data.");
		text_printf(advice, "%s", one_at_a_time);
	} else if (hardware->uncorrected_memory) {
		text_printf(message, "The RAM had an error that ECC could not correct.");
		text_printf(advice, "%s", one_at_a_time);
	} else if (hardware->uncorrected_other) {
		text_printf(message, "The CPU reported an error that it does not lay on the RAM.");
		text_printf(advice, "Undo any overclocking, and check cooling and power.");
	} else if (verdict == VERDICT_FAIL) {
		text_printf(message, "ECC had to correct %lu errors.", hardware->corrected_memory);
		text_printf(advice, "%s", one_at_a_time);
	} else if (evidence->crash) {
		text_printf(message, "The machine crashed under test, before any wrong read.");
		text_printf(advice,
			    "Test again. If it crashes again, switch off XMP or EXPO, check "
			    "cooling, and test one module at a time.");
	}
}

void diagnose(struct diagnosis *diagnosis, const struct evidence *evidence)
{
	const struct hardware_errors *hardware = &evidence->hardware;

	*diagnosis = (struct diagnosis){
		.errors = evidence->log->errors + hardware->uncorrected_memory +
			  hardware->uncorrected_other,
		.corrected_errors = hardware->corrected_memory + hardware->corrected_other,
		.is_ecc_watched = hardware->is_ecc_watched,
	};
	struct text_buffer message = text_buffer_over(diagnosis->message, DIAGNOSIS_TEXT_SIZE);
	struct text_buffer advice = text_buffer_over(diagnosis->advice, DIAGNOSIS_TEXT_SIZE);
	struct text_buffer warning = text_buffer_over(diagnosis->warning, DIAGNOSIS_TEXT_SIZE);

	diagnosis->verdict = decide(evidence, diagnosis->errors);
	explain(&message, &advice, evidence, diagnosis->verdict);
	put_warning(&warning, evidence);
}
