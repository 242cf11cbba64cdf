/* Groups a log's bad pages by address, and copies its first errors and its histograms. */
#include "diag/ramtest/findings/profile.h"

#include "lib/range_cover.h"
#include "lib/string.h"

/* Workers may be adding to the log, so a page need not be in any group yet. */
static void add_to_group(struct error_profile *profile, const struct ram_bad_page *page)
{
	for (struct error_group *group = profile->groups;
	     group < profile->groups + profile->group_count; group++) {
		if (!range_contains(group->range, page->start))
			continue;
		group->pages++;
		group->repeating_pages += page->repeats;
		group->errors += page->errors;
		group->bits |= page->bits;
	}
}

void profile_errors(struct error_profile *profile, const struct ram_log *log)
{
	size_t count = READ_ACQUIRE(log->page_count);
	struct range_cover cover = range_cover_of(&log->bad, PROFILE_GROUPS);
	struct phys_range range;

	memset(profile, 0, sizeof *profile);
	while (profile->group_count < PROFILE_GROUPS &&
	       range_size(range = range_cover_next(&cover)))
		profile->groups[profile->group_count++].range = range;
	for (size_t i = 0; i < count; i++)
		add_to_group(profile, &log->pages[i]);
	for (size_t i = 0; i < min_u64(count, PROFILE_SAMPLES); i++)
		profile->samples[profile->sample_count++] =
			(struct error_sample){ log->listed[i].error,
					       ram_test_name(log->pages[i].test),
					       log->pages[i].repeats };
	memcpy(profile->by_bit, log->errors_by_bit, sizeof profile->by_bit);
	profile->by_time = log->timeline;
}
