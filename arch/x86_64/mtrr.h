/* Computes memory types from a copy of the MTRRs. caching.h reads that copy from the CPU. */
#pragma once

#include "arch/x86_64/memory_type.h"

#define MTRR_FIXED_RANGES 88
#define MTRR_MAX_VARIABLE 32
#define MTRR_VALID BIT(11)

/* Types are as enum x86_memory_type. */
struct mtrr_state {
	bool enabled, fixed_enabled;
	uint8_t default_type;
	uint8_t fixed[MTRR_FIXED_RANGES];
	unsigned variable_count;
	struct mtrr_pair {
		uint64_t base, mask; /* as in the registers: with the type, and with MTRR_VALID */
	} variable[MTRR_MAX_VARIABLE];
	phys_addr tom2; /* AMD: from 4 GiB up to here the default is write-back; else 0 */
};

struct mtrr_run {
	phys_addr end;
	enum cache_type type;
	bool undefined; /* the MTRRs overlap in a way that the manuals leave open; `type` is UC */
};

/* The longest run of one type at the start of the range. */
struct mtrr_run mtrr_run_at(const struct mtrr_state *state, struct phys_range range);

/* The size of the address space that the masks in use cover; 0 if none is in use. */
uint64_t mtrr_span(const struct mtrr_state *state);

/* The index in `fixed` for an address in the first MiB. */
unsigned mtrr_fixed_index(phys_addr address);

/* The type in effect for a page (SDM vol. 3, "Effective Page-Level Memory Types"). */
enum cache_type mtrr_combine(enum cache_type mtrr, enum cache_type pat);

/* Compares two states, but ignores what has no effect, such as the base of a disabled pair. */
bool mtrr_states_agree(const struct mtrr_state *a, const struct mtrr_state *b);
