/* A RAM test's errors as records: one by one, summed up, and as lines that exclude their pages. */
#pragma once

#include "diag/ramtest/bad_pages/exclusion.h"

/* Emits a `ram_error`. `slot` is the one that holds all RAM, or NULL. */
void errors_emit_one(const struct ram_listed_error *listed, enum ram_test_id test, const char *slot,
		     bool was_boot_services);

/* Emits `bad_page` and `bad_bit` records. */
void errors_emit_summary(const struct ram_log *log);

/* Emits `exclusion` records, or a `no_exclusion`, for each system. */
void errors_emit_exclusions(const struct exclusions *all);
