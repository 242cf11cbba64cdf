#include "kernel/ramtest/verdict.h"

#include "arch/x86_64/smp.h"
#include "diag/ramtest/exclusion.h"
#include "kernel/machine.h"
#include "kernel/memory.h"
#include "lib/record.h"

/* Beyond this many, the summary by page is for programs only. */
#define PAGES_IN_TEXT 16

void verdict_show_error(const struct ram_bad_page *page)
{
	const struct mem_region *region = memmap_find(&machine.map, page->first.address);
	const struct memory_module *module = smbios_module_at(&machine.smbios, page->first.address);
	bool was_firmwares = region && region->kind == MEM_BOOT_SERVICES;
	struct field fields[7] = {
		HEX("address", page->first.address),  HEX("expected", page->first.expected),
		HEX("actual", page->first.actual),    TEXT("test", page->test),
		FLAG("boot_services", was_firmwares),
	};
	size_t count = 5;
	TEXT_BUFFER(template, 200);

	text_printf(&template, "Error at {address}: %s ({test})",
		    page->first.twin ? "the same cell as {twin}"
				     : "expected {expected:18}, read {actual:18}");
	if (page->first.twin)
		fields[count++] = (struct field)HEX("twin", page->first.twin);
	if (module) {
		fields[count++] = (struct field)TEXT("slot", module->slot);
		text_printf(&template, ", in {slot}");
	}
	if (was_firmwares && !page->first.twin)
		text_printf(
			&template,
			"\n  in former boot-services memory, where a device may still be writing");
	record_emit(&(struct record){ "ram_error", TONE_BAD, template.data, fields, count });
}

static void show_summary(const struct ram_log *log)
{
	for (size_t i = 0; i < log->page_count; i++)
		EMIT("bad_page", TONE_PLAIN,
		     i < PAGES_IN_TEXT ? "Page {page}: {errors} errors, in bits {bits:18}" : NULL,
		     HEX("page", align_down(log->pages[i].first.address, PAGE_SIZE)),
		     COUNT("errors", log->pages[i].errors), HEX("bits", log->pages[i].bits));
	if (log->page_count > PAGES_IN_TEXT)
		EMIT(NULL, TONE_PLAIN, "... and more pages; the lines below cover them all",
		     FLAG("_more", true));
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

static void show_exclusions(void)
{
	static const struct {
		const char *system, *template;
		void (*write)(struct text_buffer *line, struct range_set *bad);
	} forms[] = {
		{ "windows", "For Windows, as administrator:\n{line}", exclusion_for_windows },
		{ "grub", "For GRUB, in grub.cfg:\n{line}", exclusion_for_grub },
		{ "linux", "For the Linux command line:\n{line}", exclusion_for_linux },
	};
	static struct phys_range ranges[RAM_LOG_RANGES];
	static char storage[EXCLUSION_MAX_LINE];
	struct range_set copy = bad_memory;

	copy.ranges = memcpy(ranges, bad_memory.ranges, bad_memory.count * sizeof *ranges);
	for (size_t i = 0; i < ARRAY_SIZE(forms) && copy.count; i++) {
		struct text_buffer line = text_buffer_over(storage, sizeof storage);

		forms[i].write(&line, &copy);
		EMIT("exclusion", TONE_WARNING, forms[i].template, TEXT("system", forms[i].system),
		     TEXT("line", line.data));
	}
}

static void put_template(struct text_buffer *out, const struct diagnosis *diagnosis,
			 const struct evidence *evidence)
{
	text_printf(out, "*** {_shout} *** {tested_bytes} tested in {seconds} s: {errors} errors");
	if (diagnosis->corrected_errors)
		text_printf(out, ", and {corrected_errors} that the hardware corrected");
	text_printf(out,
		    evidence->has_ecc || diagnosis->is_ecc_watched ? "; ECC {ecc}" : "; no ECC");
	if (*diagnosis->message)
		text_printf(out, "\n{message}\n{advice}");
}

void verdict_show(const struct diagnosis *diagnosis, const struct evidence *evidence,
		  const struct ram_target *target, uint64_t passes, uint64_t milliseconds)
{
	static const char *const shouts[] = { "PASS", "FAIL", "INCOMPLETE" };
	static const enum tone tones[] = { TONE_GOOD, TONE_BAD, TONE_WARNING };
	const struct ram_log *log = evidence->log;
	TEXT_BUFFER(template, 240);

	show_summary(log);
	if (log->errors)
		show_exclusions();
	uint64_t tested = ram_target_account(target, passes);

	if (*diagnosis->warning)
		warn("%s", diagnosis->warning);
	put_template(&template, diagnosis, evidence);
	const struct field fields[] = {
		TEXT("verdict", verdict_name(diagnosis->verdict)),
		BYTES("tested_bytes", tested),
		COUNT("errors", diagnosis->errors),
		COUNT("cpus", smp_cpu_count()),
		MILLI("seconds", milliseconds),
		COUNT("passes", passes),
		BYTES("tested_by_loader_bytes", target->loader_bytes),
		BYTES("usable_bytes", machine_usable_bytes()),
		COUNT("bad_pages", range_set_bytes(&log->bad, ALL_ADDRESSES) / PAGE_SIZE),
		COUNT("corrected_errors", diagnosis->corrected_errors),
		TEXT("ecc", diagnosis->is_ecc_watched ? "watched" : "not watched"),
		TEXT("message", diagnosis->message),
		TEXT("advice", diagnosis->advice),
		TEXT("_shout", shouts[diagnosis->verdict]),
		TEXT("cause", evidence->crash),
	};

	record_emit(&(struct record){ "ramtest", tones[diagnosis->verdict], template.data, fields,
				      ARRAY_SIZE(fields) - !evidence->crash });
}
