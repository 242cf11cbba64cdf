/* What only the firmware can tell us. */
#pragma once

#include "efi/firmware/loader.h"

/* The TSC's rate. */
void survey_clock(struct boot_info *info);

/* The date, the firmware's name, its tables and its serial console. */
void survey_firmware(struct boot_info *info);

void survey_page_tables(struct boot_info *info, const struct memmap *map);

/* Copies the Memory Attributes Table into the core; the first says how much room that takes. */
size_t survey_attributes_table_size(void);
void survey_attributes_table(struct boot_info *info);

size_t survey_cpu_count(void);
