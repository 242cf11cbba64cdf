/*
 * The loader's status line at the bottom of the screen. It is drawn straight into the frame buffer:
 * unlike the firmware's console, that needs no firmware and adds nothing to the serial port.
 */
#pragma once

/* Shows the step that comes next, so that a hang leaves the step's name on the screen. */
void notice_step(const char *step);

void notice_clear(void);

void notice_failure(const char *cause);

/* Forgets the status line without erasing it. Call it after a change of video mode. */
void notice_forget(void);
