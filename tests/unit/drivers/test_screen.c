#include "drivers/screen.h"
#include "lib/string.h"
#include "tests/unit/support/test.h"

#define WIDTH 40
#define HEIGHT 50
#define PITCH 200

static uint8_t pixels[PITCH * HEIGHT];

static uint32_t pixel_at(const struct screen *screen, size_t x, size_t y)
{
	size_t size = screen->layout.bytes_per_pixel;

	return read_le(pixels + y * PITCH + x * size, size);
}

TEST(each_format_gets_its_own_bits_and_the_stride_stays_untouched)
{
	static const struct {
		struct framebuffer layout;
		uint32_t orange;
	} formats[] = {
		{ { 1, WIDTH, HEIGHT, PITCH, 4, 0xff, 0xff00, 0xff0000 }, 0x0080ff },
		{ { 1, WIDTH, HEIGHT, PITCH, 4, 0xff0000, 0xff00, 0xff }, 0xff8000 },
		{ { 1, WIDTH, HEIGHT, PITCH, 3, 0xff0000, 0xff00, 0xff }, 0xff8000 },
		{ { 1, WIDTH, HEIGHT, PITCH, 2, 0xf800, 0x07e0, 0x1f }, 0xfc00 },
		{ { 1, WIDTH, HEIGHT, PITCH, 4, 0x3ff00000, 0xffc00, 0x3ff }, 0x3ff80800 },
	};

	for (size_t i = 0; i < 4 * ARRAY_SIZE(formats); i++) {
		struct screen screen = screen_over(&formats[i / 4].layout, pixels, i % 4 * 90);

		memset(pixels, 0x11, sizeof pixels);
		screen_fill(&screen, (struct rectangle){ 0, 0, 1000, 1000 }, 0xff8000);
		screen_draw_character(&screen, screen.width - 3, screen.height - 3, 'X',
				      &(struct pen){ fonts, 2, 0xff8000, 0xff8000 });
		for (size_t y = 0; y < HEIGHT; y++) {
			for (size_t x = 0; x < WIDTH; x++)
				assert_int_equal(pixel_at(&screen, x, y), formats[i / 4].orange);
			assert_int_equal(
				pixels[y * PITCH + (size_t)WIDTH * screen.layout.bytes_per_pixel],
				0x11);
		}
	}
}

TEST(a_character_turns_clockwise)
{
	const struct framebuffer layout = { 1, WIDTH, HEIGHT, PITCH, 4, 0xff0000, 0xff00, 0xff };

	for (unsigned turns = 0; turns < 4; turns++) {
		struct screen screen = screen_over(&layout, pixels, turns * 90);
		size_t inked = 0;

		screen_draw_character(&screen, 3, 5, 'F', &(struct pen){ fonts, 2, 1, 2 });
		for (size_t y = 5; y < 5 + 32; y++) {
			for (size_t x = 3; x < 3 + 16; x++) {
				const size_t across[] = { x, WIDTH - 1 - y, WIDTH - 1 - x, y };
				const size_t down[] = { y, x, HEIGHT - 1 - y, HEIGHT - 1 - x };
				bool ink = fonts->glyphs['F' * 16UL + (y - 5) / 2] &
					   0x80 >> (x - 3) / 2;

				assert_int_equal(pixel_at(&screen, across[turns], down[turns]),
						 ink ? 1 : 2);
				inked += ink;
			}
		}
		assert_true(inked > 40);
	}
}

TEST(the_font_grows_with_the_screen)
{
	assert_int_equal(screen_font(&(struct screen){ .width = 640, .height = 480 })->height, 16);
	assert_int_equal(screen_font(&(struct screen){ .width = 1920, .height = 1080 })->height,
			 32);
	assert_int_equal(screen_font(&(struct screen){ .width = 3840, .height = 2160 })->height,
			 64);
}
