/* The loader's outcome. It is apart from conclude.c so that the loader need not link all that. */
#include "diag/ramtest/advice.h"
#include "diag/ramtest/conclude.h"

void conclude_in_loader(struct outcome *outcome, enum finding_code finding, phys_addr first_error,
			size_t bad_pages)
{
	*outcome = (struct outcome){
		.verdict = VERDICT_FAIL,
		.finding = finding,
		.effort.level = LEVEL_QUICK,
		.errors = bad_pages,
		.bad_pages = bad_pages,
		.has_counted_all_pages = true,
		.cpus = 1,
		.profile = { .samples = { { .error.address = first_error } }, .sample_count = 1 },
	};
	outcome->advice = advice_for(outcome, false);
}
