/*
 * Writes the report files' sectors on the stick, and nothing else. Each is read first, and written
 * only if it holds the loader's mark or what we last wrote over that mark.
 */
#pragma once

#include "present/report_file.h"

/* By hashes. A write can fail or be lost in a cache, so the sector may hold either content. */
struct stick_sector {
	uint64_t last_read, last_sent;
	bool is_in_doubt;
};

struct report_image {
	char content[REPORT_FILE_SIZE];
	struct stick_sector on_stick[REPORT_FILE_SECTORS];
};

/* Makes the image what the loader wrote, on a stick that is yet to be found. */
void stick_init_image(struct report_image *image, const struct report_files *files,
		      enum report_kind kind);

/*
 * Finds the stick if need be, and writes what has changed. Returns what went wrong, or NULL. A
 * later call makes up for a failed one, and does not wait again for a stick that stays away.
 */
const char *stick_save(struct report_image *images, const struct report_files *files);

/* After a save that never returned: the next one looks for the stick and checks it again. */
void stick_recover(void);

/* Saves that keep failing slowly are skipped for a while. This has the next one tried anyway. */
void stick_end_rest(void);
