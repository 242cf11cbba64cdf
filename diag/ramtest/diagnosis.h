/* From a RAM test's evidence to what its user is told. Every way out of a test ends here. */
#pragma once

#include "diag/ramtest/hardware_errors.h"
#include "diag/ramtest/log.h"

#define DIAGNOSIS_TEXT_SIZE 400

enum ram_verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_INCOMPLETE };

struct evidence {
	const struct ram_log *log;
	struct hardware_errors hardware;
	bool has_ecc; /* by SMBIOS */
	bool is_virtual, was_stopped;
	const char *crash; /* the trap or panic that ended the test, or NULL */
};

struct diagnosis {
	enum ram_verdict verdict;
	uint64_t errors; /* wrong reads, and what the hardware could not correct */
	uint64_t corrected_errors;
	bool is_ecc_watched;

	/* Whole sentences; empty if there is nothing to say. */
	char message[DIAGNOSIS_TEXT_SIZE], advice[DIAGNOSIS_TEXT_SIZE];
	char warning[DIAGNOSIS_TEXT_SIZE]; /* about what is too little for a FAIL */
};

void diagnose(struct diagnosis *diagnosis, const struct evidence *evidence);

/* "pass", as in JSON. */
const char *verdict_name(enum ram_verdict verdict);
