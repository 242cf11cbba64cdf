#include "kernel/ramtest/exclusions.h"

#include "kernel/machine/machine.h"
#include "lib/record.h"
#include "mm/kmalloc.h"

static struct exclusions *kept;

bool exclusions_prepare(void)
{
	if (kept || !(kept = kcalloc(1, sizeof *kept)))
		return kept;
	struct text_buffer line = text_buffer_over(kept->tested_line, sizeof kept->tested_line);

	exclusions_init(kept);
	text_printf(&line, "tested = %s", machine.boot->ram_fingerprint);
	return true;
}

void exclusions_update(struct diagnosis *diagnosis, const struct ram_log *log)
{
	if (diagnosis->lasting_pages) {
		exclusions_add_pages(
			kept, log, log->has_more_pages && diagnosis->pattern != PATTERN_TRANSIENT);
		exclusions_write(kept, machine_usable_bytes());
	}
	diagnosis->exclusions = kept->pages.count ? kept : NULL;
}

static void show_lines(const struct exclusion *exclusion, const char *tested_line)
{
	const char *line = exclusion->lines;

	for (size_t part = 1; part <= exclusion->line_count; part++, line += strlen(line) + 1) {
		const struct field fields[] = {
			TEXT("system", exclusion->system),
			TEXT("line", line),
			BYTES("lost_bytes", exclusion->lost_bytes),
			TEXT("limits", exclusion->limits),
			COUNT("part", part),
			COUNT("parts", exclusion->line_count),
			TEXT("_where", exclusion->where),
			TEXT("tested", tested_line),
		};
		TEXT_BUFFER(template, 100);

		text_printf(&template, "%s{line}%s",
			    part == 1 ? "{_where}; it takes away {lost_bytes}. {limits}\n" : "",
			    *tested_line && part == exclusion->line_count ? "\n{tested}" : "");
		record_emit(&(struct record){ "exclusion", TONE_WARNING, template.data, fields,
					      ARRAY_SIZE(fields) - !*tested_line });
	}
}

void exclusions_show(const struct exclusions *all)
{
	for (enum exclusion_system system = 0; system < EXCLUSION_SYSTEMS; system++) {
		const struct exclusion *exclusion = &all->by_system[system];

		show_lines(exclusion, system == FOR_MEMKEEL ? all->tested_line : "");
		if (!exclusion->line_count)
			EMIT("no_exclusion", TONE_PLAIN, "{_where}: no line. {message}",
			     TEXT("system", exclusion->system), TEXT("message", exclusion->refusal),
			     TEXT("_where", exclusion->where));
	}
}
