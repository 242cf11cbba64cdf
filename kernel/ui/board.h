/* Lays out rows of text and blocks of pixels from the top down, and draws only what has changed. */
#pragma once

#include "drivers/screen.h"

#define COLOUR_BAR 0x283448
#define COLOUR_DIM 0x98a0b0
#define COLOUR_WHITE 0xffffff
#define BOARD_MAX_ROWS 128

struct board {
	const struct screen *screen;
	const struct font *font;
	unsigned columns, rows;
	unsigned row,
		end_row; /* what is added goes to the first, and is dropped from the second on */
	struct {
		uint64_t kind, state;
	} shown[BOARD_MAX_ROWS];
};

/* The screen is blank. */
void board_init(struct board *board, const struct screen *screen);

static inline unsigned board_room(const struct board *board)
{
	return board->end_row - board->row;
}

/* One row, which ends in dots if the text does not fit. */
void board_line(struct board *board, const char *text, uint32_t ink);
void board_bar(struct board *board, const char *text);
void board_paragraph(struct board *board, const char *text, uint32_t ink);

/* Blank rows up to `end_row`. */
void board_finish(struct board *board);

/*
 * Takes so many rows, less a margin. Returns true if the caller must paint them, as `state` has
 * changed. They are cleared only if they held a block of another name.
 */
bool board_block(struct board *board, const char *name, unsigned rows, uint64_t state,
		 struct rectangle *area);

/* In a block. Returns the x after it. */
unsigned board_draw_text(const struct board *board, unsigned x, unsigned y, const char *text,
			 uint32_t ink, uint32_t paper);
