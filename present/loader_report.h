/* The report of a run in which the RAM was too faulty for the kernel to start. */
#pragma once

#include "diag/ramtest/outcome.h"
#include "present/report_file.h"

/* What to write over the start of a blank file. `cause` is the loader's fatal error. */
void loader_report_put(struct text_buffer *out, enum report_kind kind, const char *cause,
		       const struct outcome *outcome);
