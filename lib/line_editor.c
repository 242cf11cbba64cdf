/* Applies an edit to the line, then derives the echo by comparing the line before and after. */
#include "lib/line_editor.h"

#include "lib/string.h"

static void set_text(struct line_editor *editor, const char *text)
{
	editor->cursor = strlen(text);
	editor->overflowed = false;
	memcpy(editor->text, text, editor->cursor + 1);
}

/* `age` 1 is the newest line of the history, and 0 an empty line. */
static void recall(struct line_editor *editor, size_t age)
{
	if (age > min_u64(editor->history_count, LINE_HISTORY))
		return;
	editor->recalled = age;
	set_text(editor, age ? editor->history[(editor->history_count - age) % LINE_HISTORY] : "");
}

static void apply(struct line_editor *editor, unsigned edit)
{
	char *at = editor->text + editor->cursor;
	size_t after = strlen(at), length = editor->cursor + after;

	switch (edit) {
	case EDIT_BACKSPACE:
		if (editor->cursor)
			memmove(editor->text + --editor->cursor, at, after + 1);
		break;
	case EDIT_DELETE:
		memmove(at, at + 1, after);
		break;
	case EDIT_LEFT:
		editor->cursor -= editor->cursor > 0;
		break;
	case EDIT_RIGHT:
		editor->cursor += after > 0;
		break;
	case EDIT_HOME:
		editor->cursor = 0;
		break;
	case EDIT_END:
		editor->cursor = length;
		break;
	case EDIT_OLDER:
		recall(editor, editor->recalled + 1);
		break;
	case EDIT_NEWER:
		recall(editor, editor->recalled - 1);
		break;
	case EDIT_CLEAR:
		recall(editor, 0);
		break;
	default:
		editor->overflowed |= length + 1 == LINE_CAPACITY;
		if (length + 1 < LINE_CAPACITY) {
			memmove(at + 1, at, after + 1);
			editor->text[editor->cursor++] = (char)edit;
		}
	}
}

void line_edit(struct line_editor *editor, unsigned edit, struct text_buffer *echo)
{
	char before[LINE_CAPACITY];
	size_t from = editor->cursor, same = 0;

	memcpy(before, editor->text, sizeof before);
	apply(editor, edit);
	size_t length = strlen(editor->text), end = max_u64(length, strlen(before));

	while (same < from && before[same] == editor->text[same])
		same++;
	text_repeat(echo, '\b', from - same);
	text_printf(echo, "%-*s", (int)(end - same), editor->text + same);
	text_repeat(echo, '\b', end - editor->cursor);
}

bool line_finish(struct line_editor *editor, char *line)
{
	const char *newest = editor->history[(editor->history_count - 1) % LINE_HISTORY];
	bool whole = !editor->overflowed;

	memcpy(line, editor->text, LINE_CAPACITY);
	if (*line && strcmp(line, newest) != 0)
		memcpy(editor->history[editor->history_count++ % LINE_HISTORY], line,
		       LINE_CAPACITY);
	recall(editor, 0);
	return whole;
}
