/* What the guard does with its options and a memory map. Nothing here calls the firmware. */
#pragma once

#include "efi/guard/exclusion.h"
#include "lib/options.h"

struct guard_decision {
	const char *bad_option; /* the name of an option that stops the guard, or NULL */
	bool ignores_commands;	/* `run` or `kernel` is set, and `next` wins */
	bool is_list_stale;	/* the RAM is not the one that was tested; the list still applies */
};

/*
 * Checks the options of a boot with `next`. `fingerprint` is this machine's; if it is empty, the
 * list of bad pages never counts as stale.
 */
struct guard_decision guard_decide(const struct options *options, const char *fingerprint);

/* The most ranges to exclude: the limit in the options, or else as many as the map has room for. */
size_t guard_range_limit(const struct options *options, const struct mem_descriptor *descriptors,
			 size_t count);
