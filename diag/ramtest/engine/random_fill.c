/* Makes and inverts a fill's table. random_loops.h derives each line's data from that table. */
#include "diag/ramtest/engine/random_fill.h"

#include "lib/random.h"

void random_fill_make(struct random_fill *data, uint64_t seed)
{
	uint64_t state = random_mix(seed);

	data->seed = random_next(&state);
	data->is_inverse = false;
	for (struct ram_line *row = data->table; row < data->table + LINES_PER_PAGE; row++)
		for (size_t i = 0; i < WORDS_PER_LINE; i++)
			row->words[i] = random_next(&state);
}

void random_fill_invert(struct random_fill *data)
{
	data->is_inverse = !data->is_inverse;
	for (struct ram_line *row = data->table; row < data->table + LINES_PER_PAGE; row++)
		for (size_t i = 0; i < WORDS_PER_LINE; i++)
			row->words[i] = ~row->words[i];
}
