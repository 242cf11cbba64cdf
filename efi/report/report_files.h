/* Creates the report's files on the stick, for the kernel to overwrite in place. */
#pragma once

#include "efi/firmware/loader.h"

/* Creates this run's files, numbered after `highest`, or notes in `files` why it cannot. */
void report_files_create(struct report_files *files, unsigned highest);

/* For a boot that failed with bad RAM: writes the cause and the outcome into the files. */
void report_files_fail(const struct report_files *files, const char *cause,
		       const struct outcome *outcome);

/* For a boot that failed for another cause: deletes this run's files, if there are any. */
void report_files_delete(const struct report_files *files);
