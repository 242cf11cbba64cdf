/* The lines that make an operating system avoid the bad pages. */
#include "diag/ramtest/exclusion.h"
#include "kernel/report/html_sections.h"

#define SYSTEMS 3
#define LONGEST_LABEL 100

/* Nobody types more from paper, and half a line would be worse than none. */
#define LONGEST_PRINTED 400

/* A label and its line, each with a newline, for each system. */
static char storage[SYSTEMS * (LONGEST_LABEL + EXCLUSION_MAX_LINE)];
static struct text_buffer kept;

void html_keep_exclusion(const char *text, bool starts_set)
{
	if (starts_set)
		kept = text_buffer_over(storage, sizeof storage);
	text_printf(&kept, "%s\n", text);
}

/* Not in <code>, which a browser would carry on into later sections if its end were lost. */
static void put_exclusion(struct text_buffer *out, struct slice label, struct slice line)
{
	bool is_long = line.length > LONGEST_PRINTED;

	text_printf(out, "<p>");
	html_put_slice(out, label);
	text_printf(out, is_long ? "<small class=printed>Too long to print: copy it from the file."
				   "</small><samp class=unprinted>"
				 : "<samp>");
	html_put_slice(out, line);
	text_printf(out, "</samp></p>\n");
}

void html_put_exclusions(struct text_buffer *out)
{
	if (kept.length)
		text_printf(out, "<h2>If the RAM cannot be replaced</h2>\n"
				 "<p>One of these lines makes the system avoid the bad pages that "
				 "were found. It repairs nothing.</p>\n");
	for (struct slice rest = { storage, kept.length }; rest.length;) {
		struct slice label = slice_split(&rest, '\n');

		put_exclusion(out, label, slice_split(&rest, '\n'));
	}
}
