/* Where each record of the kernel goes: to the dashboard's notes, the report and the consoles. */
#include "kernel/report/report.h"
#include "kernel/ui/output.h"
#include "kernel/ui/summary.h"

void record_emit(const struct record *record)
{
	summary_note(record);
	report_note(record);
	output_emit_unsaved(record);
}
