#include "diag/ramtest/wording.h"

#include "lib/format.h"

#define ADVICE_ON_MISSING_RAM                                                                   \
	"See in the firmware's setup how much RAM the graphics take. If that does not explain " \
	"it, "                                                                                  \
	"switch off and unplug the PC, reseat the modules, and try them one by one."

struct words {
	struct text_buffer message, advice;
	const struct diagnosis *diagnosis;
	const struct evidence *evidence;
	const struct error_survey *survey;
};

static const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

static bool is_overclocked(const struct words *words)
{
	const struct memory_speed *speed = &words->evidence->speed;

	return speed->jedec && speed->running > speed->jedec;
}

static bool is_at_standard_speed(const struct words *words)
{
	return words->evidence->speed.jedec && words->evidence->speed.running &&
	       !is_overclocked(words);
}

static void put_speeds(struct words *words)
{
	text_printf(&words->advice, "The RAM runs at %u MT/s, above its standard %u. ",
		    words->evidence->speed.running, words->evidence->speed.jedec);
}

static void advise_stabilising(struct words *words)
{
	if (is_at_standard_speed(words)) {
		text_printf(&words->advice,
			    "The RAM is not above its standard speed: load the firmware's "
			    "defaults, check the cooling, and test again.");
		return;
	}
	if (is_overclocked(words))
		put_speeds(words);
	text_printf(&words->advice, "Switch off XMP or EXPO in the firmware's setup, check the "
				    "cooling, and test again.");
}

/* Only for broken cells: a poor contact or a bad slot can cause any other lasting errors. */
static void advise_replacing(struct words *words)
{
	if (words->evidence->slot)
		text_printf(&words->advice, "Replace the module in %s.", words->evidence->slot);
	else
		text_printf(&words->advice,
			    "Test one module at a time, and replace the one that fails.");
}

static void advise_reseating(struct words *words)
{
	text_printf(&words->advice,
		    "Reseat the RAM and test again. If it still fails, try %s, to tell "
		    "the module from the slot.",
		    words->evidence->slot ? "the module in another slot"
					  : "each module alone and then another slot");
}

static void explain_cells(struct words *words)
{
	size_t pages = words->survey->lasting_pages;

	text_printf(&words->message,
		    "The RAM has broken cells, which fail again and again, in %zu page%s.", pages,
		    plural(pages));
	advise_replacing(words);
	text_printf(&words->advice,
		    " If the RAM is soldered, exclude the bad page%s as the report shows.",
		    plural(pages));
}

static void explain_data_line(struct words *words)
{
	const struct error_survey *survey = words->survey;
	unsigned first = lowest_bit(survey->lines);

	text_printf(&words->message, "A data line is faulty: the errors in %zu pages lie in ",
		    survey->pages_on_lines);
	if (survey->is_lane)
		text_printf(&words->message, "byte lane %u, bits %u to %u.", first / 8, first,
			    first + 7);
	else
		text_printf(&words->message, "bit %u.", first);
	advise_reseating(words);
}

static void explain_address_line(struct words *words)
{
	const struct error_survey *survey = words->survey;
	uint64_t bits = survey->twin_bits;

	text_printf(&words->message, "An address line is faulty: ");
	if (count_bits(bits) == 1)
		text_printf(&words->message, "addresses that differ in bit %u", lowest_bit(bits));
	else if (count_bits(bits) == 2)
		text_printf(&words->message, "addresses that differ in bits %u and %u",
			    lowest_bit(bits), highest_bit(bits));
	else
		text_printf(&words->message, "addresses such as %#lx and %#lx",
			    survey->twin->address, survey->twin->twin);
	text_printf(&words->message, " are one cell.");
	advise_reseating(words);
}

static void explain_transient(struct words *words)
{
	const struct error_survey *survey = words->survey;

	if (!survey->retested)
		text_printf(&words->message,
			    "Data was wrong, but the place could not be tested again.");
	else if (survey->right_when_reread == survey->listed)
		text_printf(&words->message,
			    "Data went wrong on its way from the RAM, which held it correctly.");
	else
		text_printf(&words->message,
			    "Data was wrong, but the errors did not repeat where they were seen.");
	advise_stabilising(words);
}

static void explain_widespread(struct words *words)
{
	text_printf(&words->message,
		    "The RAM fails again and again in %s%zu pages, with no finer pattern.",
		    words->evidence->log->has_more_pages ? "over " : "",
		    words->survey->lasting_pages);
	advise_reseating(words);
}

static void explain_hardware(struct words *words)
{
	const struct hardware_errors *hardware = &words->evidence->hardware;

	if (hardware->uncorrected_memory) {
		text_printf(&words->message,
			    "The RAM is failing: it had an error that ECC could not correct");
	} else if (hardware->corrected_memory &&
		   !(hardware->corrected_memory == 1 && hardware->uncorrected_other)) {
		text_printf(&words->message,
			    "The RAM is failing: the data was right only because ECC corrected "
			    "%lu errors",
			    hardware->corrected_memory);
	} else {
		text_printf(&words->message,
			    "The CPU reported a fatal error, and does not lay it on the RAM.");
		text_printf(&words->advice, "Undo any overclocking, check the cooling and the "
					    "power supply, and test again.");
		return;
	}
	text_printf(&words->message, "%s%s.", *hardware->place ? ", on " : "", hardware->place);
	advise_reseating(words);
}

static void explain_failure(struct words *words)
{
	static void (*const explainers[])(struct words *) = {
		[PATTERN_CELLS] = explain_cells,
		[PATTERN_DATA_LINE] = explain_data_line,
		[PATTERN_ADDRESS_LINE] = explain_address_line,
		[PATTERN_TRANSIENT] = explain_transient,
		[PATTERN_WIDESPREAD] = explain_widespread,
		[PATTERN_ECC] = explain_hardware,
	};
	const struct diagnosis *diagnosis = words->diagnosis;
	bool is_transient = diagnosis->pattern == PATTERN_TRANSIENT;

	/* A device that keeps writing to a buffer even makes errors that repeat. */
	if (words->evidence->is_all_in_boot_services &&
	    diagnosis->pattern != PATTERN_ADDRESS_LINE && diagnosis->pattern != PATTERN_ECC &&
	    !words->survey->failed_alone)
		text_printf(&words->advice,
			    "First test again with reclaim = no in memkeel.conf: all errors "
			    "lie where a device may still be writing. If it still fails: ");
	/* Sound modules fail in any pattern when they are driven too fast. */
	if (is_overclocked(words) && !is_transient) {
		put_speeds(words);
		text_printf(&words->advice, "Switch off XMP or EXPO first. If it still fails: ");
	}
	explainers[diagnosis->pattern](words);
	if (diagnosis->certainty == EVIDENCE_THIN)
		text_printf(&words->message, " The evidence is too thin to name a cause.");
	if (diagnosis->certainty == EVIDENCE_MIXED)
		text_printf(&words->message, " The evidence is mixed: %s.",
			    is_transient ? "a few errors do repeat"
					 : "some errors do not fit this");
	if (diagnosis->certainty == EVIDENCE_MIXED && !is_transient &&
	    !words->evidence->speed.jedec && words->survey->listed_lasting < words->survey->listed)
		text_printf(&words->advice, " But first switch off XMP or EXPO, and test again.");
}

static void explain_shortfall(struct words *words)
{
	text_printf(&words->message, "RAM is missing: expect_ram is ");
	text_put_size(&words->message, words->evidence->coverage.expected);
	text_printf(&words->message, ", but the firmware offers only ");
	text_put_size(&words->message, words->evidence->coverage.mapped);
	text_put(&words->message, '.');
	if (words->evidence->crash)
		text_printf(&words->message, " The machine also crashed under test.");
	text_printf(&words->advice, "Check expect_ram in memkeel.conf. " ADVICE_ON_MISSING_RAM);
}

static void explain_pass(struct words *words)
{
	const struct ram_effort *effort = &words->diagnosis->effort;

	text_printf(&words->message, "No fault was found in ");
	text_put_size(&words->message, effort->tested_bytes);
	text_printf(&words->message, " by a %s test of ", level_name(effort->level));
	text_put_duration(&words->message, effort->milliseconds);
	text_put(&words->message, '.');
	caveats_put_sentences(&words->message, &words->evidence->coverage);
	if (words->diagnosis->caveats & BIT(CAVEAT_MISSING_RAM))
		text_printf(&words->advice, ADVICE_ON_MISSING_RAM);
	else if (words->diagnosis->caveats & BIT(CAVEAT_EXCLUDED_PAGES))
		text_printf(&words->advice,
			    "To test all RAM, remove the exclude lines from the stick's "
			    "memkeel.conf. To keep your system off bad pages, install the guard on "
			    "the disk that it starts from.");
	else if (effort->level <= LEVEL_QUICK)
		text_printf(&words->advice,
			    "That does not rule out weak cells, heat or unstable settings. If the "
			    "machine crashes, run the standard test of ten minutes.");
	else
		text_printf(&words->advice,
			    "That does not rule out rarer faults, or ones that need more heat. If "
			    "the machine still crashes, test for hours, then suspect other parts.");
}

static void explain_incomplete(struct words *words)
{
	if (words->evidence->crash) {
		text_printf(&words->message,
			    "The machine crashed under test, before any wrong read.");
		advise_stabilising(words);
		text_printf(&words->advice, " If it crashes again, test one module at a time.");
	} else {
		text_printf(&words->message, "The test was stopped, with no fault found so far.");
		text_printf(&words->advice, "Let a test run to its end before you trust this RAM.");
	}
}

static void explain_running(struct words *words)
{
	if (words->diagnosis->verdict == VERDICT_FAIL) {
		text_printf(&words->message, "The RAM has made errors.");
		text_printf(&words->advice,
			    "Let the test go on, to learn what kind of fault it is.");
	} else {
		text_printf(&words->message, "No fault has been found so far.");
		text_printf(&words->advice, "Leave the machine on until the verdict is here.");
	}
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
	if (evidence->coverage.has_unwatched_ecc)
		text_printf(out,
			    "This RAM has ECC, which hides errors, and its log cannot be read: "
			    "see the firmware's event log. ");
	if (out->length)
		out->data[--out->length] = '\0';
}

void wording_explain(struct diagnosis *diagnosis, const struct evidence *evidence,
		     const struct error_survey *survey)
{
	struct words words = { text_buffer_over(diagnosis->message, DIAGNOSIS_TEXT_SIZE),
			       text_buffer_over(diagnosis->advice, DIAGNOSIS_TEXT_SIZE), diagnosis,
			       evidence, survey };
	struct text_buffer warning = text_buffer_over(diagnosis->warning, DIAGNOSIS_TEXT_SIZE);

	if (diagnosis->pattern == PATTERN_MISSING_RAM)
		explain_shortfall(&words);
	else if (evidence->is_running)
		explain_running(&words);
	else if (diagnosis->verdict == VERDICT_FAIL)
		explain_failure(&words);
	else if (diagnosis->verdict == VERDICT_PASS)
		explain_pass(&words);
	else
		explain_incomplete(&words);
	put_warning(&warning, evidence);
}
