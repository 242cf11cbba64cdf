#include "diag/ramtest/caveats.h"

/* Every test leaves out the first MiB and what Memkeel has in use, which is less than this. */
#define USUAL_UNTESTED_BYTES (32 * MIB)

/* Memkeel's home is worth a mention once it is this part of what was tested. */
#define NOTABLE_HOME_FRACTION 8

/* The firmware itself may keep this much, however small the machine is. */
#define USUAL_UNMAPPED_BYTES (256 * MIB)

static bool lacks_an_eighth(uint64_t mapped, uint64_t whole)
{
	return mapped < whole - whole / 8;
}

bool coverage_falls_short(const struct coverage *coverage)
{
	return lacks_an_eighth(coverage->mapped, coverage->expected);
}

static bool is_much_unmapped(const struct coverage *coverage)
{
	return lacks_an_eighth(coverage->mapped, coverage->installed) &&
	       coverage->installed - coverage->mapped >= USUAL_UNMAPPED_BYTES;
}

unsigned caveats_of(const struct coverage *coverage)
{
	const uint64_t tested = coverage->swept + coverage->by_loader;
	unsigned caveats = 0;

	if (coverage->lacks_a_module || is_much_unmapped(coverage) ||
	    coverage_falls_short(coverage))
		caveats |= BIT(CAVEAT_MISSING_RAM);
	if (coverage->excluded)
		caveats |= BIT(CAVEAT_EXCLUDED_PAGES);
	if (coverage->withheld || tested + USUAL_UNTESTED_BYTES < coverage->usable)
		caveats |= BIT(CAVEAT_PART_OF_RAM);
	if (coverage->by_loader > tested / NOTABLE_HOME_FRACTION)
		caveats |= BIT(CAVEAT_LOADER_ONLY);
	if (coverage->has_on_die_ecc || coverage->has_unwatched_ecc)
		caveats |= BIT(CAVEAT_ECC_HIDDEN);
	return caveats;
}

void caveats_put_names(struct text_buffer *out, unsigned caveats)
{
	static const char *const names[CAVEAT_COUNT] = { "missing-ram", "excluded-pages",
							 "part-of-ram", "loader-only",
							 "ecc-hidden" };

	for (unsigned rest = caveats; rest; rest &= rest - 1)
		text_printf(out, "%s%s", rest == caveats ? "" : ",", names[lowest_bit(rest)]);
}

static void put_with_size(struct text_buffer *out, const char *before, uint64_t bytes,
			  const char *after)
{
	text_printf(out, "%s", before);
	text_put_size(out, bytes);
	text_printf(out, "%s", after);
}

void caveats_put_sentences(struct text_buffer *out, const struct coverage *coverage)
{
	const unsigned caveats = caveats_of(coverage);

	if (caveats & BIT(CAVEAT_PART_OF_RAM))
		put_with_size(out, " That is only part of the ", coverage->usable,
			      " of usable RAM.");
	if (caveats & BIT(CAVEAT_LOADER_ONLY))
		put_with_size(out, " Memkeel lives in ", coverage->by_loader,
			      " of what was tested, which had only a quick test at start-up.");
	if (caveats & BIT(CAVEAT_MISSING_RAM)) {
		put_with_size(out, " The firmware offers only ", coverage->mapped, "");
		put_with_size(
			out, " of the ", coverage_full_size(coverage),
			": the rest was not tested, and may be a dead module or graphics memory.");
	}
	if (caveats & BIT(CAVEAT_EXCLUDED_PAGES))
		put_with_size(
			out, " The option exclude kept ", coverage->excluded,
			" out of the test. That cures nothing: on this stick, it does not keep "
			"your system off those pages.");
	if (coverage->has_on_die_ecc)
		text_printf(
			out,
			" DDR5 corrects single wrong bits inside its chips, unseen by any test.");
	if (coverage->has_unwatched_ecc)
		text_printf(out, " ECC may have hidden errors.");
}
