/* The run's records, kept as a JSON file and an HTML page on the stick. */
#pragma once

#include "lib/record.h"

/* Allocates the files' images in memory. If that fails, the next save says why. */
void report_init(void);

/* Appends a record to the images. It reaches the stick at the next report_save(). */
void report_note(const struct record *record);

/* Replaces the report's latest `progress` record. NULL removes it. */
void report_set_progress(const struct record *progress);

/*
 * Brings the files up to date, and tries again at the next call if that fails. Each change between
 * success and failure gets a record.
 */
void report_save(void);
bool report_is_saving(void);

/* For a panic, once the other CPUs have stopped: cleans up after an interrupted record or save. */
void report_recover(void);

/* The command `report`. Returns whether the files were saved. */
bool command_report(void);
