/* Accounts for every usable byte of RAM: as tested, or with the reason why it was not. */
#pragma once

#include "mm/memmap.h"

enum untested_reason {
	UNTESTED_FIRST_MIB,
	UNTESTED_SPECIAL,
	UNTESTED_OUTSIDE_RANGE,
	UNTESTED_NOT_RECLAIMED,
	UNTESTED_TWIN_OF_HOME,
	UNTESTED_IN_USE,
	UNTESTED_STOPPED,
	UNTESTED_ODDLY_LISTED,
	UNTESTED_REASONS
};

/* The RAM that a test has taken, in bytes. */
struct ram_claim {
	struct phys_range range; /* the addresses that the user asked for */
	uint64_t swept;		 /* what the sweeps go over */
	uint64_t by_loader;	 /* Memkeel's own memory, which the loader has tested */
	uint64_t twins;		 /* left out because they alias memory that is in use */
};

/* `tested` and all of `untested` add up to `usable`. */
struct ram_account {
	struct ram_claim claim;
	uint64_t usable, tested;
	uint64_t untested[UNTESTED_REASONS];
};

/*
 * `usable` is the sum of the firmware's usable entries, so it counts overlaps twice. `reclaims` is
 * the option `reclaim`. `was_swept` says whether at least one sweep has checked all of the claim.
 */
struct ram_account ram_account_for(struct ram_claim claim, const struct memmap *map,
				   uint64_t usable, bool reclaims, bool was_swept);
