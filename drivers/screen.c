/* Converts colours and coordinates to the frame buffer's layout, fills areas and draws glyphs. */
#include "drivers/screen.h"

struct screen screen_over(const struct framebuffer *layout, void *pixels, unsigned degrees)
{
	bool sideways = degrees / 90 % 2;

	return (struct screen){
		.pixels = pixels,
		.layout = *layout,
		.quarter_turns = degrees / 90,
		.width = sideways ? layout->height : layout->width,
		.height = sideways ? layout->width : layout->height,
	};
}

const struct font *screen_font(const struct screen *screen)
{
	const struct font *font = &fonts[FONT_COUNT - 1];

	while (font > fonts &&
	       (screen->width < 100 * font->width || screen->height < 30 * font->height))
		font--;
	return font;
}

static uint32_t encode_channel(uint32_t value, uint32_t mask)
{
	unsigned shift = mask ? lowest_bit(mask) : 0;

	return (uint32_t)(((value & 0xffUL) * (mask >> shift) + 127) / 255) << shift;
}

static uint32_t encode(const struct framebuffer *layout, uint32_t colour)
{
	return encode_channel(colour >> 16, layout->red_mask) |
	       encode_channel(colour >> 8, layout->green_mask) |
	       encode_channel(colour, layout->blue_mask);
}

/* The clipped area in the frame buffer's own coordinates. */
static struct rectangle to_layout(const struct screen *screen, struct rectangle area)
{
	if (area.x >= screen->width || area.y >= screen->height)
		return (struct rectangle){ 0 };
	area.width = min_u64(area.width, screen->width - area.x);
	area.height = min_u64(area.height, screen->height - area.y);
	unsigned right = screen->width - area.x - area.width;
	unsigned below = screen->height - area.y - area.height;

	switch (screen->quarter_turns) {
	case 1:
		return (struct rectangle){ below, area.x, area.height, area.width };
	case 2:
		return (struct rectangle){ right, below, area.width, area.height };
	case 3:
		return (struct rectangle){ area.y, right, area.height, area.width };
	default:
		return area;
	}
}

static uint8_t *pixel_at(const struct screen *screen, size_t x, size_t y)
{
	return screen->pixels + y * screen->layout.pitch + x * screen->layout.bytes_per_pixel;
}

static inline void put_pixel(uint8_t *pixel, unsigned size, uint32_t value)
{
	if (likely(size == sizeof value)) {
		__builtin_memcpy(pixel, &value, sizeof value);
		return;
	}
	for (unsigned i = 0; i < size; i++)
		pixel[i] = value >> 8 * i;
}

/* This and screen_draw_character() write in ascending address order, for write-combining. */
void screen_fill(const struct screen *screen, struct rectangle area, uint32_t colour)
{
	uint32_t value = encode(&screen->layout, colour), size = screen->layout.bytes_per_pixel;

	area = to_layout(screen, area);
	for (unsigned y = area.y; y < area.y + area.height; y++) {
		uint8_t *pixel = pixel_at(screen, area.x, y);

		for (unsigned left = area.width; left; left--, pixel += size)
			put_pixel(pixel, size, value);
	}
}

void screen_draw_character(const struct screen *screen, unsigned x, unsigned y, uint8_t character,
			   const struct pen *pen)
{
	const struct font *font = pen->font;
	size_t row_size = (font->width + 7) / 8, size = screen->layout.bytes_per_pixel;
	const uint8_t *glyph = font->glyphs + character * row_size * font->height;
	uint32_t colours[] = { encode(&screen->layout, pen->background),
			       encode(&screen->layout, pen->foreground) };
	struct rectangle area =
		to_layout(screen, (struct rectangle){ x, y, font->width * pen->scale,
						      font->height * pen->scale });
	unsigned turns = screen->quarter_turns;

	for (unsigned down = 0; down < area.height; down++) {
		uint8_t *pixel = pixel_at(screen, area.x, area.y + down);
		unsigned v = (turns >= 2 ? area.height - 1 - down : down) / pen->scale;

		for (unsigned across = 0; across < area.width; across++, pixel += size) {
			unsigned u = (turns == 1 || turns == 2 ? area.width - 1 - across : across) /
				     pen->scale;
			unsigned column = turns % 2 ? v : u, row = turns % 2 ? u : v;

			put_pixel(pixel, size,
				  colours[glyph[row * row_size + column / 8] >> (7 - column % 8) &
					  1]);
		}
	}
}
