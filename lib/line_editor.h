/* Line editing with history. The only control character that its echo uses is backspace. */
#pragma once

#include "lib/format.h"

#define LINE_CAPACITY 256
#define LINE_HISTORY 16
#define LINE_MAX_ECHO (4UL * LINE_CAPACITY)

enum edit {
	EDIT_BACKSPACE = 0x100,
	EDIT_DELETE,
	EDIT_LEFT,
	EDIT_RIGHT,
	EDIT_HOME,
	EDIT_END,
	EDIT_OLDER,
	EDIT_NEWER,
	EDIT_CLEAR,
};

/* Initialise it with zeros. */
struct line_editor {
	char text[LINE_CAPACITY];
	size_t cursor;
	bool overflowed; /* a character did not fit, so the line is not what was typed */
	char history[LINE_HISTORY][LINE_CAPACITY];
	size_t history_count, recalled;
};

/*
 * Applies a printable character or an enum edit, and appends to `echo` the characters that bring
 * the terminal up to date.
 */
void line_edit(struct line_editor *editor, unsigned edit, struct text_buffer *echo);

/*
 * Copies the line to `line`, of LINE_CAPACITY bytes, and to the history, and starts an empty one.
 * Returns false if the line had overflowed.
 */
bool line_finish(struct line_editor *editor, char *line);
