/* The records for errors that the hardware reports. `is_earlier` means logged before the test. */
#pragma once

#include "arch/x86_64/machine_check.h"
#include "arch/x86_64/trap_nmi.h"

void hardware_show_machine_check(const struct machine_check *event, bool is_earlier);
void hardware_show_nmis(struct nmi_log nmis, bool is_earlier);
