/* Collects the facts about the machine that are available only before boot services end. */
#pragma once

#include "efi/firmware/loader.h"

/* Measures the TSC's rate against Stall, and initialises the loader's clock. */
void survey_clock(struct boot_info *info);

/* Records the date, the firmware's name, the addresses of its tables, and its serial console. */
void survey_firmware(struct boot_info *info);

/* Examines the firmware's page tables, for the audit. */
void survey_page_tables(struct boot_info *info, const struct memmap *map);

/* The bytes of the core (see efi/home/home.h) that survey_attributes_table() will take. */
size_t survey_attributes_table_size(void);

/* Copies the Memory Attributes Table into the core, if the table is valid and fits. */
void survey_attributes_table(struct boot_info *info);

/* The number of enabled CPUs, or 1 if the firmware does not say. */
size_t survey_cpu_count(void);
