/* What a RAM test has left out, so that a PASS is not taken for more than it shows. */
#pragma once

#include "lib/format.h"

enum caveat {
	CAVEAT_MISSING_RAM,    /* installed RAM is not in the firmware's map */
	CAVEAT_EXCLUDED_PAGES, /* by the option `exclude` */
	CAVEAT_PART_OF_RAM,    /* usable RAM was not tested */
	CAVEAT_LOADER_ONLY,    /* much of it got only the loader's test */
	CAVEAT_ECC_HIDDEN,     /* the hardware corrects errors that Memkeel cannot see */
	CAVEAT_COUNT
};

/* All sizes are in bytes. */
struct coverage {
	uint64_t installed; /* by SMBIOS; 0 if unknown */
	uint64_t expected;  /* by the option `expect_ram`; 0 if it is not set */
	uint64_t mapped;    /* the RAM in the firmware's map, with the excluded pages */
	uint64_t usable, excluded;
	uint64_t withheld;	   /* usable RAM that `range` or `reclaim` leaves out */
	uint64_t swept, by_loader; /* what the test covers if it runs to its end */
	bool lacks_a_module;	   /* the map falls short of `installed` by about that much */
	bool has_on_die_ecc, has_unwatched_ecc;
};

/* How much RAM the machine should have, by SMBIOS or by `expect_ram`. */
static inline uint64_t coverage_full_size(const struct coverage *coverage)
{
	return max_u64(coverage->installed, coverage->expected);
}

/* Whether the map holds so much less than `expect_ram` that the test fails. */
bool coverage_falls_short(const struct coverage *coverage);

/* A bit for each caveat that applies. */
unsigned caveats_of(const struct coverage *coverage);

/* Whether some RAM got less of a test than the verdict suggests. Such a PASS is amber. */
static inline bool caveats_leave_ram_out(unsigned caveats)
{
	return caveats & ~BIT(CAVEAT_ECC_HIDDEN);
}

/* As in JSON: "missing-ram,ecc-hidden". */
void caveats_put_names(struct text_buffer *out, unsigned caveats);

/* Appends a space and a sentence or two for each. */
void caveats_put_sentences(struct text_buffer *out, const struct coverage *coverage);
