/*
 * Writes the report files' sectors on the stick, and nothing else. Each is read first, and written
 * only if it holds the loader's mark or what we last wrote over that mark.
 */
#pragma once

#include "present/report_file.h"

/*
 * Hashes of what was last read from a sector and last written to it. A write can fail or be lost in
 * a cache, so the sector may hold either content.
 */
struct stick_sector {
	uint64_t last_read, last_sent;
	bool is_in_doubt;
};

struct report_image {
	char content[REPORT_FILE_SIZE];
	struct stick_sector on_stick[REPORT_FILE_SECTORS];
};

/*
 * Fills the image with the blank file that the loader wrote, and marks the stick as
 * not found yet.
 */
void stick_init_image(struct report_image *image, const struct report_files *files,
		      enum report_kind kind);

/*
 * Finds the stick if need be, and writes what has changed. Returns what went wrong, or NULL. A
 * later call makes up for a failed one, and does not wait again for a stick that stays away.
 */
const char *stick_save(struct report_image *images, const struct report_files *files);

/* Call it after a save was interrupted: the next save looks for the stick and checks it again. */
void stick_recover(void);

/* After saves that fail slowly, further ones are skipped for a while. This ends that back-off. */
void stick_end_backoff(void);
