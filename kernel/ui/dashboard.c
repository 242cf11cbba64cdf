#include "kernel/ui/dashboard.h"

#include "arch/x86_64/features.h"
#include "arch/x86_64/smp.h"
#include "kernel/machine.h"
#include "kernel/memory.h"
#include "kernel/ui/console.h"
#include "kernel/ui/picture.h"
#include "kernel/ui/summary.h"
#include "lib/random.h"
#include "lib/unicode.h"
#include "lib/version.h"

#define COLOUR_BAR 0x283448
#define COLOUR_DIM 0x98a0b0
#define COLOUR_WHITE 0xffffff
#define MAX_ROWS 128

/* From the top: title, machine, modules, map, findings. From the bottom: keys, report, verdict. */
#define MODULE_ROWS 3
#define FIRST_MODULE_ROW 3
#define MAP_HEADING_ROW 7
#define MAP_ROWS 3
#define LEGEND_ROW (MAP_HEADING_ROW + 1 + MAP_ROWS)
#define NOTES_HEADING_ROW (LEGEND_ROW + 2)

static struct {
	const struct screen *screen;
	const struct font *font;
	unsigned columns, rows, verdict_rows;
	uint64_t shown[MAX_ROWS]; /* a hash of what starts in each row, so only changes are drawn */
} board;

static bool is_new(unsigned row, uint64_t state, const char *text)
{
	for (; *text; text++)
		state = random_mix(state + RANDOM_STEP + (uint8_t)*text);
	state = random_mix(state) | 1;
	if (row >= board.rows || board.shown[row] == state)
		return false;
	board.shown[row] = state;
	return true;
}

/* Whole rows, less a margin of one column on each side. */
static struct rectangle area_of(unsigned row, unsigned count)
{
	return (struct rectangle){ board.font->width, row * board.font->height,
				   board.columns * board.font->width, count * board.font->height };
}

/* Returns the column after the text, which ends in dots if it does not fit. */
static unsigned draw_text(unsigned column, unsigned row, const char *text, uint32_t ink,
			  uint32_t paper)
{
	for (struct slice rest = slice_of(text); rest.length && column < board.columns; column++) {
		uint32_t character = utf8_next(&rest);

		if (character < ' ' || character > 0xff)
			character = '?';
		screen_draw_character(
			board.screen, (column + 1) * board.font->width, row * board.font->height,
			column + 2 >= board.columns && column + rest.length >= board.columns
				? '.'
				: character,
			&(struct pen){ board.font, 1, ink, paper });
	}
	return column;
}

static void draw_row(unsigned row, const char *text, uint32_t ink, uint32_t paper)
{
	if (!is_new(row, ink, text))
		return;
	screen_fill(
		board.screen,
		(struct rectangle){ 0, row * board.font->height, UINT32_MAX, board.font->height },
		paper);
	draw_text(0, row, text, ink, paper);
}

static void draw_line(unsigned row, const char *text, uint32_t ink)
{
	draw_row(row, text, ink, COLOUR_BACKGROUND);
}

static void draw_machine(void)
{
	TEXT_BUFFER(title, 200);
	TEXT_BUFFER(cpu, 200);

	text_printf(&title, "Memkeel " MEMKEEL_VERSION "  %s %s", machine.smbios.vendor,
		    machine.smbios.product);
	draw_row(0, title.data, COLOUR_WHITE, COLOUR_BAR);
	text_put_size(&cpu, machine_usable_bytes());
	text_printf(&cpu, " usable, %u x %s", smp_cpu_count(),
		    slice_trim(slice_of(cpu_features.brand)).data);
	draw_line(FIRST_MODULE_ROW - 1, cpu.data, tone_colours[TONE_PLAIN]);
}

static void put_module(struct text_buffer *line, const struct memory_module *module)
{
	text_printf(line, "%s: ", module->slot);
	text_put_size(line, module->bytes);
	text_printf(line, module->speed ? " %s-%u" : " %s", module->type, module->speed);
	text_printf(line, " %s", module->part);
}

static void draw_modules(void)
{
	size_t count = machine.smbios.module_count, across = count > MODULE_ROWS ? 2 : 1;
	size_t shown = count > across * MODULE_ROWS ? across * MODULE_ROWS - 1 : count;

	for (size_t row = 0; row < MODULE_ROWS; row++) {
		int width = (int)(board.columns / across - 1);
		TEXT_BUFFER(line, 400);

		for (size_t i = row * across; i < min_u64((row + 1) * across, count); i++) {
			TEXT_BUFFER(cell, 200);

			if (i < shown)
				put_module(&cell, &machine.smbios.modules[i]);
			else
				text_printf(&cell, "and %zu more modules", count - shown);
			text_printf(&line, "%-*.*s ", width, width, cell.data);
		}
		draw_line(FIRST_MODULE_ROW + row, line.data, COLOUR_DIM);
	}
}

/* Memory starts dark and fills from below: every sweep covers all of it. A bad page also juts out.
 */
static void paint(void *context, unsigned from, unsigned to, uint32_t colour,
		  enum picture_layer layer)
{
	struct rectangle area = *(const struct rectangle *)context;
	unsigned jut = board.font->height / 2, height = area.height - 2 * jut;
	unsigned filled = layer == LAYER_TESTED ? height * summary.permille / 1000 : height;

	area.x += from;
	area.width = to - from;
	if (layer != LAYER_BAD) {
		area.y += jut + height - filled;
		area.height = filled;
	}
	screen_fill(board.screen, area, layer == LAYER_TYPE ? colour >> 1 & 0x7f7f7f : colour);
}

static void draw_map(void)
{
	struct rectangle area = area_of(MAP_HEADING_ROW + 1, MAP_ROWS);

	draw_line(MAP_HEADING_ROW, "Physical memory, from address 0 up",
		  tone_colours[TONE_HEADING]);
	if (is_new(MAP_HEADING_ROW + 1,
		   range_set_bytes(&bad_memory, ALL_ADDRESSES) + summary.permille / 10, ""))
		picture_paint(area.width, summary.range, paint, &area);
	if (!is_new(LEGEND_ROW, 0, ""))
		return;
	unsigned column = 0, size = board.font->width;

	for (const struct picture_key *key = picture_legend; key->name; key++) {
		screen_fill(board.screen,
			    (struct rectangle){ (column + 1) * size,
						area_of(LEGEND_ROW, 1).y + size / 2, size, size },
			    key->colour);
		column = draw_text(column + 2, LEGEND_ROW, key->name, COLOUR_DIM,
				   COLOUR_BACKGROUND) +
			 2;
	}
}

static void draw_notes(unsigned end_row)
{
	size_t room = min_u64(end_row - NOTES_HEADING_ROW - 1, SUMMARY_MAX_NOTES);
	size_t shown = summary.note_count > room ? room - 1 : summary.note_count;
	TEXT_BUFFER(more, 60);

	draw_line(NOTES_HEADING_ROW, *summary.audit ? summary.audit : "Findings",
		  tone_colours[TONE_HEADING]);
	for (size_t i = 0; i < shown; i++)
		draw_line(NOTES_HEADING_ROW + 1 + i, summary.notes[i].text,
			  tone_colours[summary.notes[i].tone]);
	text_printf(&more, "and %zu more", summary.note_count - shown);
	if (shown < summary.note_count)
		draw_line(NOTES_HEADING_ROW + 1 + shown, more.data, COLOUR_DIM);
}

/* The largest font and scale at which the word fits. */
static struct pen fit_pen(struct rectangle area, size_t length)
{
	struct pen best = { fonts, 1, 0, 0 };

	for (const struct font *font = fonts; font < fonts + FONT_COUNT; font++) {
		unsigned scale =
			min_u64(area.height / font->height, area.width / (length * font->width));

		if (scale * font->height * 5 >= best.scale * best.font->height * 4)
			best = (struct pen){ font, scale, 0, 0 };
	}
	return best;
}

static void draw_verdict(unsigned row)
{
	static const uint32_t papers[TONE_COUNT] = { [TONE_PLAIN] = COLOUR_BAR,
						     [TONE_GOOD] = 0x127a3a,
						     [TONE_WARNING] = 0x8a6400,
						     [TONE_BAD] = 0xc01818 };
	const struct headline *headline = &summary.headline;
	struct rectangle area = area_of(row, board.verdict_rows);
	size_t length = strlen(headline->word);
	struct pen pen = fit_pen(area, length);
	unsigned width = pen.font->width * pen.scale;

	if (!is_new(row, 0, headline->word))
		return;
	pen.foreground = COLOUR_WHITE;
	pen.background = papers[headline->tone];
	screen_fill(board.screen, area, pen.background);
	for (size_t i = 0; i < length; i++)
		screen_draw_character(board.screen,
				      area.x + (area.width - length * width) / 2 + i * width,
				      area.y + (area.height - pen.font->height * pen.scale) / 2,
				      headline->word[i], &pen);
}

static void draw_progress(unsigned row)
{
	struct rectangle bar = area_of(row, 1), done;

	if (is_new(row, summary.permille, "")) {
		bar.y += bar.height / 4;
		bar.height /= 2;
		done = bar;
		done.width = bar.width * summary.permille / 1000;
		bar.x += done.width;
		bar.width -= done.width;
		screen_fill(board.screen, done, tone_colours[TONE_HEADING]);
		screen_fill(board.screen, bar, COLOUR_BAR);
	}
	draw_line(row + 1, summary.headline.detail, COLOUR_WHITE);
}

void dashboard_open(void)
{
	board.screen = console_screen();
	if (!board.screen)
		return;
	board.font = screen_font(board.screen);
	board.columns = board.screen->width / board.font->width - 2;
	board.rows = min_u64(board.screen->height / board.font->height, MAX_ROWS);
	board.verdict_rows = board.rows / 4;
	memset(board.shown, 0, sizeof board.shown);
	/* Clears what an earlier test left. A screen too small for the layout keeps the console. */
	console_set_hidden(false);
	console_set_hidden(board.rows >= 28 && board.columns >= 40);
}

void display_refresh(void)
{
	unsigned verdict_row = board.rows - 4 - board.verdict_rows;

	console_flush();
	if (!console_is_hidden())
		return;
	draw_machine();
	draw_modules();
	draw_map();
	draw_notes(verdict_row);
	draw_verdict(verdict_row);
	draw_progress(board.rows - 4);
	draw_line(board.rows - 2, summary.report, COLOUR_DIM);
	draw_row(board.rows - 1,
		 summary.has_halted   ? "The machine has halted: switch it off"
		 : summary.is_testing ? "Esc: stop the test"
				      : "Any key: the details, and the shell",
		 COLOUR_WHITE, COLOUR_BAR);
}
