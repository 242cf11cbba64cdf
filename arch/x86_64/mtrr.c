/* Applies the precedence rules of fixed, variable and default MTRRs, and of AMD's TOM2. */
#include "arch/x86_64/mtrr.h"

#include "lib/string.h"

#define ADDRESS_BITS (BIT(52) - PAGE_SIZE)

uint64_t mtrr_span(const struct mtrr_state *state)
{
	uint64_t masks = 0;

	for (unsigned i = 0; i < state->variable_count; i++)
		if (state->variable[i].mask & MTRR_VALID)
			masks |= state->variable[i].mask & ADDRESS_BITS;
	return masks ? BIT(highest_bit(masks) + 1) : 0;
}

unsigned mtrr_fixed_index(phys_addr address)
{
	if (address < 0x80000)
		return address / (64 * KIB);
	if (address < 0xc0000)
		return 8 + (address - 0x80000) / (16 * KIB);
	return 24 + (address - 0xc0000) / PAGE_SIZE;
}

/* `types` has a bit for the type of each pair that matches. */
static void resolve_overlap(struct mtrr_run *run, unsigned types)
{
	if (types == (BIT(CACHE_WB) | BIT(CACHE_WT)))
		types = BIT(CACHE_WT);
	run->undefined = !is_power_of_two(types) && !(types & BIT(CACHE_UC));
	run->type = is_power_of_two(types) ? lowest_bit(types) : CACHE_UC;
}

/* Returns the type at `address`, and an end up to which it is constant. Masks may have holes. */
static struct mtrr_run step_at(const struct mtrr_state *state, phys_addr address)
{
	struct mtrr_run run = { PHYS_ADDR_MAX, CACHE_UC, false };
	unsigned types = 0;

	if (!state->enabled)
		return run;
	if (state->fixed_enabled && address < MIB) {
		/* AMD keeps two more bits above the type. */
		run.type = cache_type_from_x86(state->fixed[mtrr_fixed_index(address)] & 7);
		run.end = align_up(address + 1, PAGE_SIZE);
		return run;
	}
	for (unsigned i = 0; i < state->variable_count; i++) {
		struct mtrr_pair pair = state->variable[i];
		uint64_t mask = pair.mask & ADDRESS_BITS, differing = (address ^ pair.base) & mask;

		if (!(pair.mask & MTRR_VALID))
			continue;
		if (!differing)
			types |= BIT(cache_type_from_x86(pair.base & 0xff));
		if (mask)
			run.end = min_u64(run.end, align_up(address + 1,
							    BIT(differing ? highest_bit(differing)
									  : lowest_bit(mask))));
	}
	bool below_tom2 = address < state->tom2, forced = below_tom2 && address >= 4 * GIB;

	if (below_tom2)
		run.end = min_u64(run.end, forced ? state->tom2 : 4 * GIB);
	if (!types)
		types = BIT(forced ? CACHE_WB : cache_type_from_x86(state->default_type));
	resolve_overlap(&run, types);
	return run;
}

struct mtrr_run mtrr_run_at(const struct mtrr_state *state, struct phys_range range)
{
	struct mtrr_run run = step_at(state, range.start);

	while (run.end < range.end) {
		struct mtrr_run next = step_at(state, run.end);

		if (next.type != run.type || next.undefined != run.undefined)
			return run;
		run.end = next.end;
	}
	run.end = range.end;
	return run;
}

enum cache_type mtrr_combine(enum cache_type mtrr, enum cache_type pat)
{
	if (pat == CACHE_WB)
		return mtrr;
	if (pat == CACHE_UC_MINUS)
		return mtrr == CACHE_WC || mtrr == CACHE_WP ? CACHE_WC : CACHE_UC;
	if ((pat == CACHE_WT || pat == CACHE_WP) && (mtrr == CACHE_UC || mtrr == CACHE_WC))
		return CACHE_UC;
	return pat;
}

/* Whether every enabled pair of `other` is also in `state`. */
static bool has_pairs_of(const struct mtrr_state *state, const struct mtrr_state *other)
{
	for (unsigned i = 0; i < other->variable_count; i++) {
		bool found = !(other->variable[i].mask & MTRR_VALID);

		for (unsigned j = 0; j < state->variable_count; j++)
			found |= !memcmp(&state->variable[j], &other->variable[i],
					 sizeof(struct mtrr_pair));
		if (!found)
			return false;
	}
	return true;
}

bool mtrr_states_agree(const struct mtrr_state *a, const struct mtrr_state *b)
{
	return a->enabled == b->enabled && a->fixed_enabled == b->fixed_enabled &&
	       a->default_type == b->default_type && a->tom2 == b->tom2 &&
	       (!a->fixed_enabled || !memcmp(a->fixed, b->fixed, sizeof a->fixed)) &&
	       has_pairs_of(a, b) && has_pairs_of(b, a);
}
