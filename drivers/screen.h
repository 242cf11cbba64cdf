/* Drawing on a frame buffer, in any pixel format and rotation. Nothing is ever read back. */
#pragma once

#include "lib/base.h"

struct framebuffer {
	phys_addr base;		       /* 0 if there is none */
	uint32_t width, height, pitch; /* the pitch is in bytes */
	uint32_t bytes_per_pixel;
	uint32_t red_mask, green_mask, blue_mask;
};

static inline struct phys_range framebuffer_range(const struct framebuffer *framebuffer)
{
	return (struct phys_range){ framebuffer->base,
				    framebuffer->base +
					    (uint64_t)framebuffer->pitch * framebuffer->height };
}

static inline struct phys_range framebuffer_pages(const struct framebuffer *framebuffer)
{
	struct phys_range range = framebuffer_range(framebuffer);

	return (struct phys_range){ align_down(range.start, PAGE_SIZE),
				    align_up(range.end, PAGE_SIZE) };
}

/* Coordinates are as the viewer sees the rotated picture. Colours are 0xRRGGBB. */
struct screen {
	uint8_t *pixels;
	struct framebuffer layout;
	unsigned quarter_turns; /* of the picture, clockwise */
	unsigned width, height;
};

struct rectangle {
	unsigned x, y, width, height;
};

/* The 256 characters of Latin-1; each row is padded to whole bytes. */
struct font {
	unsigned width, height;
	const uint8_t *glyphs;
};

#define FONT_COUNT 4

/* The Spleen fonts, smallest first. The build generates them from the Debian package. */
extern const struct font fonts[FONT_COUNT];

struct pen {
	const struct font *font;
	unsigned scale;
	uint32_t foreground, background;
};

/* `pixels` is the mapped frame buffer. `degrees` is 0, 90, 180 or 270, clockwise. */
struct screen screen_over(const struct framebuffer *layout, void *pixels, unsigned degrees);

/* The largest font that leaves 100 columns and 30 rows, or else the smallest. */
const struct font *screen_font(const struct screen *screen);

/* These clip to the screen. */
void screen_fill(const struct screen *screen, struct rectangle area, uint32_t colour);
void screen_draw_character(const struct screen *screen, unsigned x, unsigned y, uint8_t character,
			   const struct pen *pen);
