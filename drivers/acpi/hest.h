/* ACPI's Hardware Error Source Table (ACPI 6.5 chapter 18.3.2). */
#pragma once

#include "drivers/firmware_table.h"

/* Whether corrected errors go to the firmware first, which may clear them before we look. */
bool hest_is_firmware_first(struct table_view hest);
