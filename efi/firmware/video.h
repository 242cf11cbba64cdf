/* The frame buffer, from the Graphics Output Protocol. */
#pragma once

#include "efi/firmware/loader.h"

/* Changes nothing. The base is 0 if no screen has one. */
struct framebuffer video_current_framebuffer(void);

/* Changes a mode only if no screen has a frame buffer as it is. The base is 0 if none can. */
struct framebuffer video_find_framebuffer(void);

/* These two are about the screen that was found. A mode has no base. */
size_t video_list_modes(struct framebuffer *modes, size_t capacity);

/* False if the screen has no such mode; it then stays in the one that it had. */
bool video_set_resolution(struct framebuffer *framebuffer, struct resolution wanted);
