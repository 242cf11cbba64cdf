/* The run's records, kept as a JSON file and an HTML page on the stick. */
#pragma once

#include "lib/record.h"

void report_init(void);
/* Leaves out a record with a field `_transient` that is true. */
void report_note(const struct record *record);

/*
 * Brings the files up to date, and tries again at the next call if that fails. Each change between
 * success and failure gets a record. A panic that has interrupted a save makes no second one.
 */
void report_save(void);
bool report_is_saving(void);
