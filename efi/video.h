/* The frame buffer, from the Graphics Output Protocol. */
#pragma once

#include "efi/loader.h"

/* Changes nothing. The base is 0 if no screen has one. */
struct framebuffer video_current_framebuffer(void);

/* Changes a mode only if no screen has a frame buffer as it is. The base is 0 if none can. */
struct framebuffer video_find_framebuffer(void);
