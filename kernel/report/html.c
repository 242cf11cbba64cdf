#include "kernel/report/html.h"

#include "kernel/machine.h"
#include "kernel/ui/picture.h"
#include "kernel/ui/summary.h"
#include "lib/unicode.h"

#define PICTURE_WIDTH 400

static const char *const tone_classes[TONE_COUNT] = { "plain", "", "good", "warning", "bad" };

static const char page_start[] =
	"<!doctype html><html lang=en><meta charset=utf-8><title>Memkeel report</title>\n"
	"<meta name=viewport content='width=device-width,initial-scale=1'>\n"
	"<meta http-equiv=Content-Security-Policy content=\"default-src 'none';style-src "
	"'unsafe-inline'\">\n"
	"<style>body{font:16px/1.45 system-ui,sans-serif;max-width:60em;margin:2em auto;padding:0 "
	"1em;"
	"color:#1b2230;background:#fff}\n"
	"h1{font-size:1.4em}h2{font-size:1.1em;margin:1.6em 0 .4em;border-bottom:1px solid #ccd}\n"
	"div{font:13px/1.5 ui-monospace,monospace;white-space:pre-wrap;overflow-wrap:anywhere}\n"
	"header{padding:.8em 1.2em;border:4px solid;border-radius:8px}header "
	"b{font-size:3em;display:block}\n"
	".good{color:#0a6b2d}.warning{color:#8a5a00}.bad{color:#b3151b}\n"
	".finding{margin:.5em 0}.finding::first-line,.ramtest,.audit{font-weight:700}\n"
	".exclusion{background:#f3f4f7;color:inherit;padding:.5em;margin:.5em 0}\n"
	"svg{width:100%;height:70px;background:#223}i{display:inline-block;height:.9em}\n"
	"p i{width:.9em;margin:0 .3em 0 "
	".8em}u{display:inline-block;background:#e8eaf0;line-height:1}"
	"u i{background:#2f6fd0}</style>\n";

/* ASCII only, so the page reads the same in any encoding. */
static void put_escaped(struct text_buffer *out, const char *text)
{
	for (struct slice rest = slice_of(text); rest.length;) {
		uint32_t character = utf8_next(&rest);

		if (character == '<' || character == '>' || character == '&' || character == '"' ||
		    character == '\'' || character > '~')
			text_printf(out, "&#%u;", character);
		else
			text_put(out,
				 (char)(character < ' ' && character != '\n' ? '?' : character));
	}
}

static void put_text(struct text_buffer *out, struct record record, struct slice template)
{
	static char storage[RECORD_MAX_RENDERED];
	struct text_buffer text = text_buffer_over(storage, sizeof storage);
	TEXT_BUFFER(part, 1024);

	text_printf(&part, "%.*s", (int)template.length, template.data);
	record.template = part.data;
	record_to_text(&text, &record);
	put_escaped(out, text.data);
}

/* The record's own text, with each bar drawn instead of spelt. */
static void put_line(struct text_buffer *out, const struct record *record)
{
	for (struct slice rest = slice_of(record->template); rest.length;) {
		struct slice start = rest;

		slice_split(&rest, '{');
		struct slice literal = { start.data, slice_find(start, '{') },
			     width = slice_split(&rest, '}');
		TEXT_BUFFER(name, 40);

		struct slice wanted = slice_split(&width, ':');

		text_printf(&name, "%.*s", SLICE_ARGS(wanted));
		const struct field *field = record_field(record, name.data);

		put_text(out, *record,
			 field->kind == FIELD_BAR
				 ? literal
				 : (struct slice){ start.data, start.length - rest.length });
		if (field->kind == FIELD_BAR)
			text_printf(out,
				    "<u style='width:%.*sch'><i style='width:%lu.%lu%%'></i></u>",
				    SLICE_ARGS(width), field->number / 10, field->number % 10);
	}
}

void html_put_record(struct text_buffer *out, const struct record *record)
{
	bool is_heading = record->tone == TONE_HEADING && !record->event;

	if (!record->template)
		return;
	if (is_heading)
		text_printf(out, "<h2>");
	else
		text_printf(out, "<div class='%s %s'>", tone_classes[record->tone],
			    record->event ? record->event : "");
	put_line(out, record);
	text_printf(out, is_heading ? "</h2>\n" : "</div>\n");
}

static void paint(void *out, unsigned from, unsigned to, uint32_t colour, enum picture_layer layer)
{
	if (layer != LAYER_TESTED)
		text_printf(out, "<path d='M%u 0H%uV9H%u' fill='#%06x'/>", from, to, from, colour);
}

static void put_picture(struct text_buffer *out)
{
	text_printf(out, "<h2>Physical memory</h2><p>");
	for (const struct picture_key *key = picture_legend; key->name; key++)
		text_printf(out, "<i style='background:#%06x'></i>%s", key->colour, key->name);
	text_printf(out,
		    "</p><svg viewBox='0 0 %d 9' preserveAspectRatio=none "
		    "shape-rendering=crispEdges role=img "
		    "aria-label='Memory by type, from address 0 up'>",
		    PICTURE_WIDTH);
	picture_paint(PICTURE_WIDTH, summary.range, paint, out);
	text_printf(out, "</svg>\n");
}

void html_put_head(struct text_buffer *out)
{
	text_printf(out, "%s<h1>Memkeel report: ", page_start);
	put_escaped(out, machine.smbios.vendor);
	text_put(out, ' ');
	put_escaped(out, machine.smbios.product);
	const struct diagnosis *diagnosis = summary_diagnosis();
	enum tone tone;
	const char *verdict = summary_verdict(&tone);

	text_printf(out, "</h1>\n<header class=%s><b>%s</b>", tone_classes[tone], verdict);
	put_escaped(out, diagnosis ? diagnosis->message : "No RAM test has run.");
	text_printf(out, "</header>\n");
	put_picture(out);
}
