/*
 * The loader's words at the foot of the screen. They go straight to the frame buffer: that needs
 * no firmware, and adds nothing to the serial port, which the firmware's console would.
 */
#pragma once

/* Says what comes next, so that a hang leaves its name on the screen. */
void notice_step(const char *step);

void notice_clear(void);

void notice_failure(const char *cause);

/* The video mode has changed, and the words have gone with the old one. */
void notice_forget(void);
