/* Sorts the usable RAM by what a test did with it. */
#include "diag/ramtest/account.h"

#include "lib/range_set.h"

static uint64_t bytes_of_kind(const struct memmap *map, enum mem_kind kind,
			      struct phys_range within)
{
	uint64_t total = 0;

	for (size_t i = 0; i < map->count; i++)
		if (map->regions[i].kind == kind)
			total += range_size(range_intersect(map->regions[i].range, within));
	return total;
}

static uint64_t allocatable_bytes(const struct memmap *map, struct phys_range within)
{
	return bytes_of_kind(map, MEM_FREE, within) + bytes_of_kind(map, MEM_LOADER, within) +
	       bytes_of_kind(map, MEM_BOOT_SERVICES, within);
}

struct ram_account ram_account_for(struct ram_claim claim, const struct memmap *map,
				   uint64_t usable, bool reclaims, bool was_swept)
{
	const uint64_t in_range = allocatable_bytes(map, claim.range);
	const uint64_t kept = reclaims ? 0 : bytes_of_kind(map, MEM_BOOT_SERVICES, claim.range);
	struct ram_account account = {
		.claim = claim,
		.usable = usable,
		.tested = claim.by_loader + (was_swept ? claim.swept : 0),
		.untested = {
			[UNTESTED_FIRST_MIB] = bytes_of_kind(map, MEM_LOW, ALL_ADDRESSES),
			[UNTESTED_SPECIAL] = bytes_of_kind(map, MEM_SPECIAL, ALL_ADDRESSES),
			[UNTESTED_OUTSIDE_RANGE] = allocatable_bytes(map, ALL_ADDRESSES) - in_range,
			[UNTESTED_NOT_RECLAIMED] = kept,
			[UNTESTED_TWIN_OF_HOME] = claim.twins,
			[UNTESTED_IN_USE] = in_range - kept - claim.swept - claim.by_loader - claim.twins,
			[UNTESTED_STOPPED] = was_swept ? 0 : claim.swept,
		},
	};
	uint64_t explained = account.tested;

	for (enum untested_reason reason = 0; reason < UNTESTED_REASONS; reason++)
		explained += account.untested[reason];
	account.untested[UNTESTED_ODDLY_LISTED] = usable - explained;
	return account;
}
