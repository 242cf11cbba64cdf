#include "diag/ramtest/profile.h"

#include "lib/string.h"

static void group_pages(struct error_profile *profile, const struct ram_bad_page *pages,
			size_t count)
{
	struct phys_range ranges[PROFILE_GROUPS];
	struct range_set set = RANGE_SET_OVER(ranges);

	for (size_t i = 0; i < count; i++)
		range_set_add(&set,
			      (struct phys_range){ pages[i].start, pages[i].start + PAGE_SIZE });
	for (size_t i = 0; i < set.count; i++)
		profile->groups[profile->group_count++].range = ranges[i];
	for (const struct ram_bad_page *page = pages; page < pages + count; page++) {
		struct error_group *group = profile->groups;

		while (!range_contains(group->range, page->start))
			group++;
		group->pages++;
		group->lasting_pages += page->stays_put;
		group->errors += page->errors;
		group->bits |= page->bits;
	}
}

void profile_errors(struct error_profile *profile, const struct ram_log *log)
{
	size_t count = READ_ACQUIRE(log->page_count);

	memset(profile, 0, sizeof *profile);
	group_pages(profile, log->pages, count);
	for (size_t i = 0; i < min_u64(count, PROFILE_SAMPLES); i++)
		profile->samples[profile->sample_count++] =
			(struct error_sample){ log->listed[i].error, log->pages[i].test,
					       log->pages[i].stays_put };
	memcpy(profile->by_bit, log->errors_by_bit, sizeof profile->by_bit);
	profile->by_time = log->timeline;
}
