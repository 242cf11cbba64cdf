/* The run's records, kept as a JSON file and an HTML page on the stick. */
#pragma once

#include "lib/record.h"

void report_init(void);
void report_note(const struct record *record);

/* Keeps only the latest `progress` record, or none. */
void report_note_place(const struct record *progress);

/*
 * Brings the files up to date, and tries again at the next call if that fails. Each change between
 * success and failure gets a record.
 */
void report_save(void);
bool report_is_saving(void);

/* For a panic, once the other CPUs have stopped: clears up a record or a save that it cut short. */
void report_recover(void);

/* The command `report`. Returns whether the files were saved. */
bool command_report(void);
