/* The search for aliases, against RAM with a dead address line. */
#include "diag/ramtest/engine/alias.h"
#include "tests/unit/support/test.h"

#define HOME ((struct phys_range){ 3 * GIB + 517 * PAGE_SIZE, 3 * GIB + 817 * PAGE_SIZE })

static struct {
	uint64_t bits;	   /* two lines that differ in these are one */
	unsigned channels; /* only the first has the fault */
	size_t found, probes;
} ram;

static bool probe(void *context, phys_addr in_use, phys_addr spare)
{
	(void)context;
	assert_true(range_contains(HOME, in_use) && !range_contains(HOME, spare));
	assert_true(spare >= MIB && spare < 8 * GIB && is_aligned(in_use | spare, CACHE_LINE));
	ram.probes++;
	return (in_use ^ spare) == ram.bits && in_use / 256 % ram.channels == 0;
}

static void found(void *context, phys_addr in_use, phys_addr spare)
{
	assert_true(probe(context, in_use, spare));
	ram.found++;
}

static size_t search(uint64_t bits, unsigned channels)
{
	struct phys_range home[] = { HOME };
	struct phys_range rest[] = { { MIB, HOME.start }, { HOME.end, 8 * GIB } };

	ram.bits = bits;
	ram.channels = channels;
	ram.found = ram.probes = 0;
	alias_search(&(struct alias_search){ &(struct range_set){ home, 1, 1, 0 },
					     &(struct range_set){ rest, 2, 2, 0 }, probe, found,
					     NULL });
	return ram.found;
}

TEST(every_page_is_found_one_or_two_bits_away_in_any_channel)
{
	for (unsigned high = 21; high <= 32; high++) {
		assert_int_equal(search(BIT(high), 1), 300);
		for (unsigned low = 6; low < high; low += 3)
			assert_int_equal(search(BIT(high) | BIT(low), 8), 300);
	}
}

TEST(twins_within_the_home_are_not_probed)
{
	assert_int_equal(search(PAGE_SIZE, 1), 2);
}

TEST(sound_ram_costs_one_probe_for_each_page_and_pair_of_bits)
{
	assert_int_equal(search(0, 1), 0);
	assert_in_range(ram.probes, 300 * 200, 300 * 357);
}
