/* Lines that keep an operating system off bad pages, each with the least loss for its length. */
#pragma once

#include "diag/ramtest/bad_pages/block_cover.h"
#include "diag/ramtest/findings/log.h"

#define EXCLUSION_MAX_LINE 8000
#define EXCLUSION_TEXT_SIZE (80 * KIB)
#define EXCLUSION_MOST_LOST_PER_CENT 1

enum exclusion_system { FOR_MEMKEEL, FOR_LINUX, FOR_GRUB, FOR_WINDOWS, EXCLUSION_SYSTEMS };

enum exclusion_refusal { REFUSAL_NONE, REFUSAL_TOO_MANY_PAGES, REFUSAL_TOO_COSTLY, REFUSALS };

struct exclusion_line {
	const char *system;  /* as in JSON */
	uint64_t lost_bytes; /* the bad pages too */
	/* Each ends in a zero byte, and the next follows it. Only Memkeel ever needs several. */
	const char *lines;
	size_t line_count;
	enum exclusion_refusal refusal; /* why there are none */
};

struct exclusions {
	struct range_set pages; /* that have failed for good, in any test since exclusions_init() */
	struct exclusion_line by_system[EXCLUSION_SYSTEMS];
	char tested_line[80]; /* the caller's: tells memkeel.conf which RAM the pages belong to */

	struct phys_range ranges[RAM_LOG_PAGES + 1];
	struct block_cover blocks;
	char text[EXCLUSION_TEXT_SIZE];
};

void exclusions_init(struct exclusions *exclusions);

/* Those that stay put; with `has_lost_track`, also all that the log no longer tells apart. */
void exclusions_add_pages(struct exclusions *exclusions, const struct ram_log *log,
			  bool has_lost_track);

/* Whether giving up this much RAM is worth it. */
static inline bool exclusion_is_affordable(uint64_t lost_bytes, uint64_t usable_bytes)
{
	return lost_bytes <= usable_bytes / 100 * EXCLUSION_MOST_LOST_PER_CENT;
}

/* There is at least one page. A line that would take over 1% of the RAM is refused. */
void exclusions_write(struct exclusions *exclusions, uint64_t usable_bytes);
