#pragma once

#include "efi/firmware/loader.h"

/* Creates this run's files, numbered after `highest`, or notes in `files` why it cannot. */
void report_files_create(struct report_files *files, unsigned highest);

/* For a boot that has failed: because of bad RAM, or for another cause. */
void report_files_fail(const struct report_files *files, const char *cause,
		       const struct outcome *outcome);
void report_files_delete(const struct report_files *files);
