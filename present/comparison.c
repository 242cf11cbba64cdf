#include "present/comparison.h"

#define MS_PER_MINUTE 60000

/*
 * $m is the module, and $s the slot. $f is the run that failed, and $t its test; $o is the other
 * run, and $p its first slot. $x and $e are cautions, where they apply.
 */
static const char *const sentences[CONCLUSION_COUNT] = {
	[CONCLUDE_LIGHTER] =
		"This pass clears nothing, as it does not match the test that failed in $f. "
		"Leave the modules as they are, and run $t.",
	[CONCLUDE_SLOWER] =
		"This passes at a lower speed than failed in $f, which points to the settings and "
		"clears no module. Keep this speed, with XMP or EXPO off, and test all modules "
		"together for at least as long before you replace anything.",
	[CONCLUDE_FIRST_TRIAL] =
		"Switch off, unplug, and take out all modules but the one in $s; then run $t. "
		"Label each module, and note its result. $e",
	[CONCLUDE_NEXT_MODULE] =
		"One module passes alone ($o), but the fault of $f is not found yet. "
		"Switch off, put $m alone in $s, and run $t.",
	[CONCLUDE_NEXT_LIKE_MODULE] =
		"A module passes alone ($o), but Memkeel cannot tell yours apart: label them, and "
		"note each result. Switch off, and test each of the others alone in $s. If all "
		"pass, "
		"replace none: try the other slots, and load the firmware's defaults.",
	[CONCLUDE_NEXT_SLOT] =
		"Each module passes alone, but they failed together in $f. "
		"To try the slots, switch off, put one module alone in $s, and run $t.",
	[CONCLUDE_ONLY_TOGETHER] =
		"Each module and slot passes alone, but together they failed ($f), so replace no "
		"module yet. Reseat them all, switch off XMP or EXPO or lower the speed, and test "
		"again. If that fails, suspect the mix of modules, the board or the CPU.",
	[CONCLUDE_PASSES_CHANGED] =
		"This passes, with other modules or slots than failed in $f; that does not prove "
		"which part was at fault. Keep it this way, and test any module that you took out "
		"alone before you use it or throw it away.",
	[CONCLUDE_MODULE] = "Alone in $s, $m fails ($f) where another passes ($o). "
			    "Replace the one that fails$x, and then test the rest together.",
	[CONCLUDE_SLOT] =
		"Two modules fail alone in $s, and one of them passes in $p ($o). The fault is in "
		"the first slot, or in the board or CPU behind it, so replace no module. Leave "
		"that "
		"slot empty and test again, or have the board checked.",
	[CONCLUDE_NEEDS_CONTROL] =
		"A module fails alone in $s ($f), but the slot or the board may be the cause. "
		"Label it, switch off, put another module alone in that slot, and run $t.",
	[CONCLUDE_NEEDS_LARGER_CONTROL] =
		"A module fails alone in $s ($f), and the one that passes there ($o) is too small "
		"to "
		"clear the slot. Before you replace it, test it in another slot, or a module as "
		"large in this one.",
	[CONCLUDE_NEEDS_LATER_CONTROL] =
		"A module fails alone in $s ($f); another passed there, but maybe before the fault "
		"began ($o). Switch off, put that other one alone in the slot again, and run $t.",
	[CONCLUDE_NEEDS_REPEAT] =
		"Alone in $s, $m failed ($f) where another passes ($o), but a poor contact can do "
		"that. Switch off, seat the first firmly in that slot, alone, and test it again "
		"before you replace it.",
	[CONCLUDE_UNCLEAR_FAILURE] =
		"Alone in $s, $m failed ($f) where another passes ($o), but in a way that does not "
		"prove it faulty. Switch off XMP or EXPO, check the cooling, and test both again "
		"for "
		"longer; suspect it only if it alone keeps failing.",
	[CONCLUDE_PASSES_WITHOUT] =
		"This passes without $m, which failed alone in $s ($f). Keep it out; but before "
		"you "
		"replace it, test another module alone in that slot, as the slot may be the cause.",
	[CONCLUDE_PASSES_ELSEWHERE] =
		"One module fails in $s ($f) and passes in $p ($o), so do not replace it yet. "
		"Switch off, and test another module alone in the first slot; with no other, use "
		"the "
		"second slot and test for longer.",
	[CONCLUDE_FAILS_ELSEWHERE] =
		"Tests fail in $s and in $p ($o), so one slot is not the cause, but the settings, "
		"the board or the CPU may be. Switch off XMP or EXPO, and test a different module "
		"alone before you replace this one.",
	[CONCLUDE_BOTH_FAIL] =
		"Two modules fail alone in $s ($o and $f), which points to the slot, the settings, "
		"the board or the CPU: replace nothing yet. Switch off XMP or EXPO, and test the "
		"later one alone in another slot.",
	[CONCLUDE_ALL_FAIL] =
		"Two modules fail alone ($o and $f), and tests fail in more than one slot: suspect "
		"the settings, the board or the CPU. Load the firmware's defaults, and before you "
		"buy anything, test these modules in another PC or a sound one in this.",
	[CONCLUDE_LIKE_ONES_DIFFER] = "In $s, $f failed and $o passed, but Memkeel cannot tell if "
				      "the module was the same. "
				      "If you swapped it, label the one that failed, and replace "
				      "it if it fails there once "
				      "more. If not, the fault comes and goes: test for longer.",
	[CONCLUDE_LIKE_ONES_FAIL] =
		"In $s, $o and $f both failed, but Memkeel cannot tell your modules apart: label "
		"them. If it was the same one, test another alone in that slot. If it was two, "
		"replace neither: switch off XMP or EXPO, and try another slot.",
	[CONCLUDE_COMES_AND_GOES] =
		"What looks like the same RAM failed in $f and passed in $o. If you replaced or "
		"reseated a module or changed a setting, that may have cured it; if not, the fault "
		"comes and goes. Test for some hours before you trust it.",
	[CONCLUDE_CONTRADICTION] =
		"The results disagree: both the module and the slot that failed in $f have also "
		"passed. Suspect a poor contact or a fault that comes and goes, and replace "
		"nothing "
		"yet. Reseat the RAM, switch off XMP or EXPO, and test for some hours.",
};

static void put_module(struct text_buffer *out, const struct trial_module *module)
{
	if (*module->serial) {
		text_printf(out, "the module with serial %s", module->serial);
		return;
	}
	text_printf(out, "the ");
	if (module->bytes) {
		text_put_size(out, module->bytes);
		text_put(out, ' ');
	}
	text_printf(out, "%s%smodule", module->part, *module->part ? " " : "");
}

static void put_run(struct text_buffer *out, const struct ram_trial *trial,
		    const struct ram_trial *now)
{
	if (trial == now)
		text_printf(out, "this test");
	else if (trial->report == THIS_RUN)
		text_printf(out, "an earlier test");
	else
		text_printf(out, "run %u", trial->report);
}

static void put_test(struct text_buffer *out, const struct ram_trial *failure)
{
	if (failure->depth == DEPTH_CUSTOM) {
		text_printf(out, "the test that failed, and then the standard one");
		return;
	}
	text_printf(out, "the %s test on all RAM", trial_depth_names[failure->depth]);
	if (failure->planned_ms)
		text_printf(out, " for %lu min", (failure->planned_ms - 1) / MS_PER_MINUTE + 1);
	else if (failure->passes > 1)
		text_printf(out, " for %lu passes", failure->passes);
}

static void put_first_cautions(struct text_buffer *out, const struct ram_trial *failure)
{
	text_printf(out, failure->is_at_standard_speed ? "If" : "Switch off XMP or EXPO first; if");
	text_printf(out, " the RAM is soldered, %s.",
		    failure->outcome == OUTCOME_CELLS ? "exclude the bad pages"
						      : "have the board checked");
}

static void put_blank(struct text_buffer *out, char blank, const struct inference *inference)
{
	switch (blank) {
	case 'm':
		put_module(out, inference->module);
		break;
	case 's':
		text_printf(out, "%s", inference->place->slot);
		break;
	case 'p':
		text_printf(out, "%s", inference->other->modules->slot);
		break;
	case 'f':
	case 'o':
		put_run(out, blank == 'f' ? inference->failure : inference->other, inference->now);
		break;
	case 't':
		put_test(out, inference->failure);
		break;
	case 'x':
		if (!inference->failure->is_at_standard_speed)
			text_printf(out, " (if XMP or EXPO was on, first test it with that off)");
		break;
	default:
		put_first_cautions(out, inference->failure);
	}
}

static const char *choose_sentences(const struct inference *inference)
{
	bool is_followed =
		inference->now->outcome == OUTCOME_PASS && inference->now != inference->other;

	if (inference->conclusion == CONCLUDE_MODULE && is_followed)
		return "This passes without $m, which failed in $f where another passed ($o). Keep "
		       "that one out.";
	if (inference->conclusion == CONCLUDE_SLOT && is_followed)
		return "One module passed elsewhere ($o), but it and another failed alone in $s. "
		       "Keep that slot empty, or have the board checked.";
	/* No pass can answer a custom test, so asking for one would lead in a circle. */
	if (inference->conclusion == CONCLUDE_LIGHTER && inference->failure->depth == DEPTH_CUSTOM)
		return "Memkeel cannot compare this pass with the test that failed in $f, so it "
		       "clears nothing. Repeat that very test with each module alone in one slot, "
		       "and note the results yourself.";
	if (inference->conclusion == CONCLUDE_LIGHTER && inference->now->is_ram_withheld)
		return "This pass clears nothing, as reclaim = no or exclude kept RAM out of it, "
		       "maybe that which failed in $f. To compare modules, take those options out "
		       "of memkeel.conf, and run $t.";
	return sentences[inference->conclusion];
}

void comparison_put(struct text_buffer *out, const struct inference *inference)
{
	if (inference->conclusion == CONCLUDE_NOTHING)
		return;
	if (inference->is_machine_unsure)
		text_printf(out, "If all runs were on this PC: ");
	for (const char *text = choose_sentences(inference); *text; text++) {
		if (*text == '$')
			put_blank(out, *++text, inference);
		else
			text_put(out, *text);
	}
}
