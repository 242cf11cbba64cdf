/* A diagnosis in words for someone who knows nothing of RAM. */
#pragma once

#include "diag/ramtest/diagnosis.h"
#include "diag/ramtest/findings/survey.h"

/* Fills in the sentences, once all the rest has been decided. */
void wording_explain(struct diagnosis *diagnosis, const struct evidence *evidence,
		     const struct error_survey *survey);
