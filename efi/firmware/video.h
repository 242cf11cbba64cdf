/* The frame buffer, from the Graphics Output Protocol. */
#pragma once

#include "efi/firmware/loader.h"

/* Returns the frame buffer without setting any mode. Its base is 0 if no screen has one. */
struct framebuffer video_current_framebuffer(void);

/*
 * Returns a frame buffer, and changes the mode only if no screen has one in its current mode. Its
 * base is 0 if no mode gives one.
 */
struct framebuffer video_find_framebuffer(void);

/* Lists the usable modes of the screen that was found, each with base 0. Returns their count. */
size_t video_list_modes(struct framebuffer *modes, size_t capacity);

/*
 * Sets the mode of the screen that was found, and updates `framebuffer`. False if the screen has no
 * such mode; it then stays in the one that it had.
 */
bool video_set_resolution(struct framebuffer *framebuffer, struct resolution wanted);
