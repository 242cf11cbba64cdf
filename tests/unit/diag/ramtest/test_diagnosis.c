/* From evidence to verdict. */
#include <stdio.h>

#include "diag/ramtest/diagnosis.h"
#include "tests/unit/support/test.h"

static struct ram_log error_log;
static struct diagnosis result;

static enum ram_verdict verdict_for(struct evidence evidence)
{
	evidence.log = &error_log;
	diagnose(&result, &evidence);
	return result.verdict;
}

static enum ram_verdict verdict_for_hardware(struct hardware_errors hardware)
{
	return verdict_for((struct evidence){ .hardware = hardware });
}

TEST(one_corrected_error_warns_and_two_fail)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ 0 }), VERDICT_PASS);
	assert_string_equal(result.warning, "");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_memory = 1 }),
			 VERDICT_PASS);
	assert_contains(result.warning, "one error");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_memory = 2 }),
			 VERDICT_FAIL);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .uncorrected_memory = 1 }),
			 VERDICT_FAIL);
}

TEST(errors_of_the_cpu_do_not_blame_a_module)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .corrected_other = 9 }),
			 VERDICT_PASS);
	assert_contains(result.warning, "outside the RAM");
	assert_int_equal(verdict_for_hardware((struct hardware_errors){ .uncorrected_other = 1 }),
			 VERDICT_FAIL);
	assert_null(strstr(result.advice, "module"));
}

TEST(ecc_that_cannot_be_watched_is_a_warning)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for((struct evidence){ .coverage.has_unwatched_ecc = true }),
			 VERDICT_PASS);
	assert_int_equal(result.caveats, BIT(CAVEAT_ECC_HIDDEN));
	assert_contains(result.warning, "hides errors");
	verdict_for((struct evidence){ .has_ecc = true, .hardware.is_ecc_watched = true });
	assert_string_equal(result.warning, "");
}

static const struct coverage whole = { .installed = 16 * GIB,
				       .mapped = 16 * GIB - 200 * MIB,
				       .usable = 15 * GIB,
				       .swept = 15 * GIB - 8 * MIB,
				       .by_loader = 7 * MIB };

static void assert_passes_with(struct coverage coverage, const char *names, enum tone tone,
			       const char *words)
{
	TEXT_BUFFER(found, 100);

	assert_int_equal(verdict_for((struct evidence){ .coverage = coverage }), VERDICT_PASS);
	caveats_put_names(&found, result.caveats);
	assert_string_equal(found.data, names);
	assert_int_equal(verdict_tone(result.verdict, result.caveats), tone);
	assert_contains(result.message, words);
}

TEST(a_pass_says_what_it_leaves_out)
{
	struct coverage coverage = whole;

	ram_log_init(&error_log);
	assert_passes_with(coverage, "", TONE_GOOD, "No fault");
	coverage.has_on_die_ecc = true;
	assert_passes_with(coverage, "ecc-hidden", TONE_GOOD, "DDR5 corrects");
	coverage = whole;
	coverage.mapped = 12 * GIB;
	assert_passes_with(coverage, "missing-ram", TONE_WARNING, "only 12 GiB of the 16 GiB");
	coverage = whole;
	coverage.swept -= GIB;
	assert_passes_with(coverage, "part-of-ram", TONE_WARNING, "part of the 15 GiB");
	coverage = whole;
	coverage.withheld = PAGE_SIZE;
	assert_passes_with(coverage, "part-of-ram", TONE_WARNING, "part of the 15 GiB");
	coverage.swept = 0;
	assert_passes_with(coverage, "part-of-ram,loader-only", TONE_WARNING, "lives in 7 MiB");
	coverage.excluded = 8 * KIB;
	coverage.mapped = 8 * GIB;
	coverage.lacks_a_module = coverage.has_on_die_ecc = coverage.has_unwatched_ecc = true;
	assert_passes_with(coverage,
			   "missing-ram,excluded-pages,part-of-ram,loader-only,ecc-hidden",
			   TONE_WARNING, "only 8 GiB of the 16 GiB");
	assert_contains(result.message, "exclude kept 8 KiB");
	assert_contains(result.message, "ECC may have hidden errors.");
}

TEST(less_than_seven_eighths_of_the_expected_ram_fails)
{
	struct evidence evidence = { .coverage = { .expected = 16 * GIB, .mapped = 14 * GIB } };

	ram_log_init(&error_log);
	assert_int_equal(verdict_for(evidence), VERDICT_PASS);
	evidence.coverage.mapped -= PAGE_SIZE;
	evidence.was_stopped = true;
	assert_int_equal(verdict_for(evidence), VERDICT_FAIL);
	assert_int_equal(result.pattern, PATTERN_MISSING_RAM);
	assert_contains(result.message, "expect_ram is 16 GiB");
	ram_log_note(&error_log, (struct ram_error){ GIB, 0, .actual = 1 }, "march");
	assert_int_equal(verdict_for(evidence), VERDICT_FAIL);
	assert_int_equal(result.pattern, PATTERN_TRANSIENT);
	assert_int_equal(result.caveats, BIT(CAVEAT_MISSING_RAM));
}

TEST(a_test_that_ends_early_never_passes_and_keeps_its_failure)
{
	ram_log_init(&error_log);
	assert_int_equal(verdict_for((struct evidence){ .was_stopped = true }), VERDICT_INCOMPLETE);
	assert_int_equal(verdict_for((struct evidence){ .crash = "trap" }), VERDICT_INCOMPLETE);
	assert_contains(result.message, "crashed");
	ram_log_note(&error_log, (struct ram_error){ GIB, 0, .actual = 1 }, "march");
	assert_int_equal(verdict_for((struct evidence){ .was_stopped = true }), VERDICT_FAIL);
	assert_int_equal(verdict_for((struct evidence){ .crash = "trap" }), VERDICT_FAIL);
}

static uint64_t seed;

static phys_addr any_address(void)
{
	return GIB + random_below(&seed, 30 * GIB / 8) * 8;
}

static uint64_t any_bit(void)
{
	return BIT(random_below(&seed, 64));
}

/* As the sweeps and the retest would leave it. */
static void add_fault(phys_addr address, uint64_t bits, unsigned times, phys_addr twin)
{
	uint64_t word = random_next(&seed);

	for (unsigned epoch = 0; epoch < times; epoch++)
		ram_log_note(&error_log,
			     (struct ram_error){ address, word, word ^ bits, .epoch = epoch }, "t");
	if (error_log.page_count <= RAM_LOG_LISTED) {
		error_log.listed[error_log.page_count - 1].was_retested = true;
		error_log.listed[error_log.page_count - 1].error.twin = twin;
	}
}

static void add_noise(size_t count)
{
	while (count--)
		add_fault(any_address(), any_bit(), 1, 0);
}

static void assert_diagnosis(enum fault_pattern pattern, enum certainty certainty,
			     const char *advice)
{
	assert_int_equal(verdict_for((struct evidence){ 0 }), VERDICT_FAIL);
	assert_string_equal(pattern_name(result.pattern), pattern_name(pattern));
	assert_string_equal(certainty_name(result.certainty), certainty_name(certainty));
	assert_contains(result.advice, advice);
	assert_true(!strstr(result.message, "evidence") == (certainty == EVIDENCE_CLEAR));
}

/* Then with a little noise, which must not change the pattern. */
static void assert_pattern(enum fault_pattern pattern, const char *advice)
{
	assert_diagnosis(pattern, EVIDENCE_CLEAR, advice);
	add_noise(1 + error_log.page_count / 10);
	verdict_for((struct evidence){ 0 });
	assert_int_equal(result.pattern, pattern);
}

TEST(a_few_lasting_faults_are_cells_even_in_one_bit)
{
	for (int round = 0; round < 100; round++) {
		ram_log_init(&error_log);
		for (int i = 0; i <= round % 6; i++)
			add_fault(any_address(), round % 2 ? 1 : any_bit(), 3, 0);
		assert_pattern(PATTERN_CELLS, "replace");
		assert_diagnosis(PATTERN_CELLS, EVIDENCE_MIXED, "first switch off XMP");
		assert_int_equal(result.lasting_pages, round % 6 + 1);
	}
}

TEST(a_data_line_is_named_on_any_bus_whether_or_not_its_errors_repeat)
{
	for (unsigned round = 0; round < 128; round++) {
		unsigned bit = round % 32, is_lane = round / 32 % 2, is_narrow = round / 64;
		char name[32];

		ram_log_init(&error_log);
		for (int i = 0; i < 40; i++)
			add_fault(any_address(),
				  BIT(is_lane ? bit / 8 * 8 + i % 8 : bit)
					  << (is_narrow && i % 3 ? 32 : 0),
				  1 + round % 3, 0);
		assert_pattern(PATTERN_DATA_LINE, "Reseat");
		assert_true(snprintf(name, sizeof name, is_lane ? "byte lane %u," : "bit %u.",
				     is_lane ? bit / 8 : bit) > 0);
		assert_contains(result.message, name);
	}
}

TEST(twins_name_their_address_line)
{
	static const struct {
		uint64_t bits;
		const char *name;
	} cases[] = { { BIT(27), "bit 27 " },
		      { BIT(13) | BIT(20), "bits 13 and 20" },
		      { 7 * MIB, "such as 0x" } };

	for (size_t i = 0; i < 3 * ARRAY_SIZE(cases); i++) {
		ram_log_init(&error_log);
		for (size_t pages = (size_t[]){ 2, 30, 3000 }[i / 3]; pages; pages--) {
			phys_addr address = any_address();

			add_fault(address, UINT64_MAX, 2, address ^ cases[i % 3].bits);
		}
		assert_pattern(PATTERN_ADDRESS_LINE, "Reseat");
		assert_contains(result.message, cases[i % 3].name);
	}
}

TEST(errors_that_move_blame_no_module)
{
	ram_log_init(&error_log);
	add_noise(1);
	assert_diagnosis(PATTERN_TRANSIENT, EVIDENCE_THIN, "XMP");
	for (size_t more = 2; more < 3000; more *= 3) {
		add_noise(more);
		assert_diagnosis(PATTERN_TRANSIENT, EVIDENCE_CLEAR, "XMP");
		assert_true(!result.lasting_pages && !strstr(result.advice, "eplace"));
	}
	add_fault(any_address(), 1, 2, 0);
	assert_diagnosis(PATTERN_TRANSIENT, EVIDENCE_MIXED, "XMP");
}

TEST(two_reads_of_one_bad_write_are_no_repeat_nor_are_other_bits)
{
	ram_log_init(&error_log);
	ram_log_note(&error_log, (struct ram_error){ GIB, 0, 1, .epoch = 4 }, "t");
	ram_log_note(&error_log, (struct ram_error){ GIB, 0, 1, .epoch = 4 }, "t");
	ram_log_note(&error_log, (struct ram_error){ GIB, 0, 2, .epoch = 5 }, "t");
	ram_log_note(&error_log, (struct ram_error){ GIB + 64, 0, 1, .epoch = 6 }, "t");
	assert_diagnosis(PATTERN_TRANSIENT, EVIDENCE_THIN, "XMP");
}

TEST(many_lasting_faults_are_widespread_and_their_pages_are_counted)
{
	ram_log_init(&error_log);
	for (size_t i = 0; i < 1800; i++)
		add_fault(GIB + 3 * i * PAGE_SIZE, i % 2 ? 1 : any_bit(), 2, 0);
	assert_diagnosis(PATTERN_WIDESPREAD, EVIDENCE_CLEAR, "each module alone");
	assert_true(result.bad_pages == 1800 && result.has_counted_all_pages);
	for (size_t i = 0; i < RAM_LOG_PAGES; i++)
		add_fault(2 * GIB + 3 * i * PAGE_SIZE, any_bit(), 2, 0);
	assert_diagnosis(PATTERN_WIDESPREAD, EVIDENCE_CLEAR, "each module alone");
	assert_true(result.bad_pages == RAM_LOG_PAGES && !result.has_counted_all_pages);
}

static void assert_reseating_comes_first(struct evidence evidence, enum fault_pattern pattern)
{
	for (int is_alone = 0; is_alone < 2; is_alone++) {
		evidence.slot = is_alone ? "DIMM 0" : NULL;
		verdict_for(evidence);
		assert_int_equal(result.pattern, pattern);
		assert_contains(result.advice, "Reseat");
		assert_contains(result.advice, "another slot, to tell the module from the slot.");
		assert_true(!strstr(result.advice, "eplace") && !strstr(result.message, "module"));
	}
}

TEST(what_a_poor_contact_can_cause_condemns_no_module)
{
	ram_log_init(&error_log);
	assert_reseating_comes_first((struct evidence){ .hardware.corrected_memory = 2 },
				     PATTERN_ECC);
	assert_reseating_comes_first((struct evidence){ .hardware.uncorrected_memory = 1 },
				     PATTERN_ECC);
	for (size_t i = 0; i < 64; i++)
		add_fault(GIB + i * PAGE_SIZE, BIT(i), 2, 0);
	assert_reseating_comes_first((struct evidence){ 0 }, PATTERN_WIDESPREAD);
	/* The longest advice must not be cut. */
	assert_reseating_comes_first(
		(struct evidence){ .speed = { 10000, 4800 }, .is_all_in_boot_services = true },
		PATTERN_WIDESPREAD);
}

TEST(a_slot_or_a_channel_is_named_when_it_is_known)
{
	ram_log_init(&error_log);
	verdict_for_hardware(
		(struct hardware_errors){ .corrected_memory = 3, .place = "channel 1" });
	assert_int_equal(result.pattern, PATTERN_ECC);
	assert_contains(result.message, "3 errors, on channel 1.");
	add_fault(GIB, 1, 2, 0);
	verdict_for((struct evidence){ .slot = "DIMM 0" });
	assert_contains(result.advice, "Replace the module in DIMM 0.");
	verdict_for((struct evidence){ .is_all_in_boot_services = true });
	assert_contains(result.advice, "First test again with reclaim = no");
}

TEST(a_pass_names_its_level_and_time_and_its_limits)
{
	ram_log_init(&error_log);
	verdict_for((struct evidence){ .effort = { LEVEL_STANDARD, 1, 602000, 8 * GIB, 0 } });
	assert_contains(result.message, "8 GiB by a standard test of 10 min 2 s.");
	assert_contains(result.advice, "does not rule out");
}

TEST(the_speed_of_the_ram_changes_the_advice)
{
	const struct evidence fast = { .speed = { 6000, 4800 } },
			      standard = { .speed = { 4800, 4800 } };

	ram_log_init(&error_log);
	add_noise(1);
	verdict_for(fast);
	assert_contains(result.advice, "6000 MT/s, above its standard 4800. Switch off XMP");
	verdict_for(standard);
	assert_null(strstr(result.advice, "XMP"));
	add_fault(GIB, 1, 2, 0);
	verdict_for(fast);
	assert_contains(result.advice, "Switch off XMP or EXPO first. If it still fails: Test one");
}

TEST(errors_are_grouped_by_address_and_dated)
{
	const struct error_profile *profile = &result.profile;
	uint64_t pages = 0;

	ram_log_init(&error_log);
	add_fault(GIB, 1, 2, 0);
	add_fault(GIB + PAGE_SIZE, 4, 1, 0);
	ram_log_note_time(&error_log, 1200);
	add_fault(2 * GIB, 1, 5, 0);
	ram_log_note_time(&error_log, 600000);
	verdict_for((struct evidence){ .is_running = true });
	assert_int_equal(result.verdict, VERDICT_FAIL);
	assert_true(profile->group_count == 2 && profile->groups->pages == 2 &&
		    profile->groups->lasting_pages == 1 && profile->groups->errors == 3 &&
		    profile->groups->bits == 5);
	assert_true(profile->by_time.step_ms == 16000 && profile->by_time.count == 38 &&
		    profile->by_time.errors[0] == 3 && profile->by_time.errors[37] == 5);
	add_noise(2000);
	verdict_for((struct evidence){ 0 });
	for (size_t i = 0; i < profile->group_count; i++)
		pages += profile->groups[i].pages;
	assert_int_equal(pages, result.bad_pages);
}
