/* From a RAM test's evidence to what its user is told. Every way out of a test ends here. */
#pragma once

#include "diag/ramtest/bad_pages/exclusion.h"
#include "diag/ramtest/caveats.h"
#include "diag/ramtest/findings/hardware_errors.h"
#include "diag/ramtest/findings/profile.h"
#include "lib/record.h"

#define DIAGNOSIS_TEXT_SIZE 720

enum ram_verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_INCOMPLETE };
enum ram_level { LEVEL_CUSTOM, LEVEL_QUICK, LEVEL_FULL, LEVEL_STANDARD };

enum fault_pattern {
	PATTERN_NONE,
	PATTERN_CELLS,
	PATTERN_DATA_LINE,
	PATTERN_ADDRESS_LINE,
	PATTERN_TRANSIENT,
	PATTERN_WIDESPREAD,
	PATTERN_ECC,
	PATTERN_MISSING_RAM,
};

enum certainty { EVIDENCE_CLEAR, EVIDENCE_THIN, EVIDENCE_MIXED };

/* What was tested, and how hard. */
struct ram_effort {
	enum ram_level level;
	uint64_t passes, milliseconds, tested_bytes, traffic_bytes;
};

/* In MT/s; 0 if unknown. */
struct memory_speed {
	uint32_t running, jedec;
};

struct evidence {
	const struct ram_log *log;
	struct hardware_errors hardware;
	struct ram_effort effort;
	struct coverage coverage;
	struct memory_speed speed;
	bool has_ecc; /* by SMBIOS */
	bool was_stopped;
	bool is_running;	      /* and more evidence may come */
	bool is_all_in_boot_services; /* where a device may still be writing */
	const char *slot;	      /* that holds all RAM, or NULL */
	const char *crash;	      /* the trap or panic that ended the test, or NULL */
};

struct diagnosis {
	enum ram_verdict verdict;
	enum fault_pattern pattern; /* only of a FAIL */
	enum certainty certainty;
	struct ram_effort effort;
	unsigned caveats; /* a bit for each enum caveat */
	uint64_t errors;  /* wrong reads, and what the hardware could not correct */
	uint64_t corrected_errors;
	uint64_t bad_pages, lasting_pages;
	bool has_counted_all_pages, has_ecc, is_ecc_watched;

	/* Whole sentences: what was found, and what to do next. */
	char message[DIAGNOSIS_TEXT_SIZE], advice[DIAGNOSIS_TEXT_SIZE];
	char warning[DIAGNOSIS_TEXT_SIZE]; /* about what is too little for a FAIL; may be empty */
	char comparison[DIAGNOSIS_TEXT_SIZE]; /* what earlier runs add; may be empty */

	struct error_profile profile;
	const struct exclusions *exclusions; /* NULL if no fault has stayed put */
};

void diagnose(struct diagnosis *diagnosis, const struct evidence *evidence);

/* What several runs show goes before what one suggests. */
static inline const char *diagnosis_advice(const struct diagnosis *diagnosis)
{
	return *diagnosis->comparison ? diagnosis->comparison : diagnosis->advice;
}

enum tone verdict_tone(enum ram_verdict verdict, unsigned caveats);

/* "PASS" */
const char *verdict_shout(enum ram_verdict verdict);

/* As in JSON. */
const char *verdict_name(enum ram_verdict verdict);
const char *level_name(enum ram_level level);
const char *pattern_name(enum fault_pattern pattern);
const char *certainty_name(enum certainty certainty);
