#include "kernel/ramtest/verdict.h"

#include "arch/x86_64/smp.h"
#include "kernel/machine/machine.h"
#include "kernel/ramtest/exclusions.h"
#include "lib/record.h"

/* Beyond this many, the summary by page is for programs only. */
#define PAGES_IN_TEXT 16

void verdict_show_error(const struct ram_listed_error *listed, const char *test)
{
	const struct ram_error *error = &listed->error;
	const struct memory_module *module = smbios_only_module(&machine.smbios);
	bool was_firmwares = machine_was_boot_services(error->address);
	struct field fields[8] = {
		HEX("address", error->address),	      HEX("expected", error->expected),
		HEX("actual", error->actual),	      TEXT("test", test),
		FLAG("boot_services", was_firmwares),
	};
	size_t count = 5, word = error->address % CACHE_LINE / sizeof(uint64_t);
	TEXT_BUFFER(template, 200);

	text_printf(&template, "Error at {address}: %s ({test})",
		    error->twin ? "the same cell as {twin}"
				: "expected {expected:18}, read {actual:18}");
	if (listed->was_reread)
		fields[count++] = (struct field)HEX("reread", listed->reread.words[word]);
	if (error->twin)
		fields[count++] = (struct field)HEX("twin", error->twin);
	if (module) {
		fields[count++] = (struct field)TEXT("slot", module->slot);
		text_printf(&template, ", in {slot}");
	}
	if (was_firmwares && !error->twin)
		text_printf(
			&template,
			"\n  in former boot-services memory, where a device may still be writing");
	record_emit(&(struct record){ "ram_error", TONE_BAD, template.data, fields, count });
}

static void show_summary(const struct ram_log *log)
{
	for (size_t i = 0; i < ram_log_listed_count(log); i++)
		EMIT("bad_page", TONE_PLAIN,
		     i < PAGES_IN_TEXT ? "Page {page}: {errors} errors, in bits {bits:18}{_once}"
				       : NULL,
		     HEX("page", log->pages[i].start), COUNT("errors", log->pages[i].errors),
		     HEX("bits", log->pages[i].bits), FLAG("repeats", log->pages[i].stays_put),
		     TEXT("_once", log->pages[i].stays_put ? "" : ", not repeated"));
	if (log->page_count > PAGES_IN_TEXT)
		EMIT(NULL, TONE_PLAIN, "... and more pages", FLAG("_more", true));
	TEXT_BUFFER(by_bit, 64UL * 26);

	for (size_t bit = 0; bit < 64; bit++) {
		if (!log->errors_by_bit[bit])
			continue;
		EMIT("bad_bit", TONE_PLAIN, NULL, COUNT("bit", bit),
		     COUNT("errors", log->errors_by_bit[bit]));
		text_printf(&by_bit, " %zu:%lu", bit, log->errors_by_bit[bit]);
	}
	if (by_bit.length)
		EMIT(NULL, TONE_PLAIN, "Errors by bit:{list}", TEXT("list", by_bit.data));
}

static void put_template(struct text_buffer *out, const struct diagnosis *diagnosis)
{
	text_printf(
		out,
		"*** {_shout} *** {tested_bytes} tested in {seconds} s ({level}): {errors} errors");
	if (diagnosis->corrected_errors)
		text_printf(out, ", and {corrected_errors} that the hardware corrected");
	text_printf(out, "; %s", diagnosis->has_ecc ? "ECC {ecc}" : "no ECC");
	if (diagnosis->caveats)
		text_printf(out, "; caveats: {caveats}");
	if (diagnosis->caveats & BIT(CAVEAT_MISSING_RAM))
		text_printf(out, "; the map has {mapped_bytes} of {expected_bytes}");
	text_printf(out, "\n{message}\n{advice}");
}

static void show_verdict(const struct diagnosis *diagnosis, const struct evidence *evidence)
{
	const struct ram_effort *effort = &diagnosis->effort;
	const struct coverage *coverage = &evidence->coverage;
	TEXT_BUFFER(caveats, 100);

	caveats_put_names(&caveats, diagnosis->caveats);
	const struct field fields[] = {
		TEXT("verdict", verdict_name(diagnosis->verdict)),
		TEXT("level", level_name(effort->level)),
		BYTES("tested_bytes", effort->tested_bytes),
		COUNT("errors", diagnosis->errors),
		COUNT("cpus", smp_cpu_count()),
		MILLI("seconds", effort->milliseconds),
		COUNT("passes", effort->passes),
		BYTES("traffic_bytes", effort->traffic_bytes),
		BYTES("tested_by_loader_bytes", coverage->by_loader),
		BYTES("usable_bytes", coverage->usable),
		BYTES("mapped_bytes", coverage->mapped),
		BYTES("expected_bytes", coverage_full_size(coverage)),
		TEXT("caveats", caveats.data),
		COUNT("bad_pages", diagnosis->bad_pages),
		FLAG("more_bad_pages", !diagnosis->has_counted_all_pages),
		COUNT("corrected_errors", diagnosis->corrected_errors),
		TEXT("ecc", diagnosis->is_ecc_watched ? "watched" : "not watched"),
		TEXT("message", diagnosis->message),
		TEXT("advice", diagnosis_advice(diagnosis)),
		TEXT("_shout", verdict_shout(diagnosis->verdict)),
		TEXT("cause", evidence->crash),
	};
	TEXT_BUFFER(template, 320);

	put_template(&template, diagnosis);
	record_emit(
		&(struct record){ "ramtest", verdict_tone(diagnosis->verdict, diagnosis->caveats),
				  template.data, fields, ARRAY_SIZE(fields) - !evidence->crash });
}

void verdict_show(const struct diagnosis *diagnosis, const struct evidence *evidence)
{
	show_summary(evidence->log);
	if (diagnosis->lasting_pages)
		exclusions_show(diagnosis->exclusions);
	if (*diagnosis->warning)
		warn("%s", diagnosis->warning);
	if (diagnosis->verdict == VERDICT_FAIL)
		EMIT("diagnosis", TONE_BAD, NULL, TEXT("pattern", pattern_name(diagnosis->pattern)),
		     TEXT("evidence", certainty_name(diagnosis->certainty)),
		     TEXT("message", diagnosis->message),
		     TEXT("advice", diagnosis_advice(diagnosis)));
	show_verdict(diagnosis, evidence);
}
