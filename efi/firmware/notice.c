/* Draws the status line, and remembers its area so that it can be erased. */
#include "efi/firmware/notice.h"

#include "arch/x86_64/cpu.h"
#include "efi/firmware/loader.h"
#include "lib/unicode.h"

#define COLOUR_INK 0xffffff
#define COLOUR_STEP 0x283448
#define COLOUR_FAILURE 0xc01818
#define COLUMNS 60

/* The firmware may have the frame buffer uncached, where the largest font would cost time. */
#define LARGEST_FONT (&fonts[FONT_COUNT - 2])

static struct {
	struct screen screen;
	struct rectangle area;
} shown;

static void draw(const char *text, uint32_t background)
{
	const struct boot_info *info = loader.info;

	if (!info->framebuffer.base)
		return;
	struct screen screen = screen_over(&info->framebuffer, (void *)info->framebuffer.base,
					   info->options.rotation);
	const struct font *font =
		screen_font(&screen) < LARGEST_FONT ? screen_font(&screen) : LARGEST_FONT;
	struct slice rest = slice_of(text);
	unsigned rows = (rest.length + COLUMNS - 1) / COLUMNS;
	unsigned top = screen.height - min_u64(screen.height, (size_t)rows * font->height);

	/* The options may have rotated the screen since the last call: erase the old line. */
	if (screen.quarter_turns != shown.screen.quarter_turns)
		screen_fill(&shown.screen, shown.area, 0);
	shown.screen = screen;
	shown.area = (struct rectangle){ 0, top, COLUMNS * font->width, rows * font->height };
	for (unsigned cell = 0; cell < rows * COLUMNS; cell++) {
		uint32_t character = rest.length ? utf8_next(&rest) : ' ';

		screen_draw_character(&screen, cell % COLUMNS * font->width,
				      top + cell / COLUMNS * font->height,
				      character > UINT8_MAX ? '?' : character,
				      &(struct pen){ font, 1, COLOUR_INK, background });
	}
	/* Flush the write-combining buffers, so that the text is visible if the next step hangs. */
	full_fence();
}

void notice_step(const char *step)
{
	TEXT_BUFFER(text, COLUMNS + 1);

	text_printf(&text, "Memkeel: %s", step);
	draw(text.data, COLOUR_STEP);
}

void notice_clear(void)
{
	screen_fill(&shown.screen, shown.area, 0);
	notice_forget();
}

void notice_forget(void)
{
	shown.area = (struct rectangle){ 0 };
}

void notice_failure(const char *cause)
{
	TEXT_BUFFER(text, sizeof loader.failure + COLUMNS);

	text_printf(&text, "%-*s%s", COLUMNS, "Memkeel cannot start:", cause);
	draw(text.data, COLOUR_FAILURE);
}
