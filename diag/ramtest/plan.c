#include "diag/ramtest/plan.h"

#define WORD_BACKGROUNDS 3
#define BIT_BACKGROUNDS 8

/* March notation: 0 is the background and 1 its inverse. */
#define R0 .expect = RAM_DATA
#define R1 .expect = RAM_INVERSE
#define W0 .write = RAM_DATA
#define W1 .write = RAM_INVERSE
#define UP RAM_IN_ORDER
#define DOWN (RAM_IN_ORDER | RAM_DOWN)

/* March C-, with a second read and a second write of each value. */
static const struct ram_step march[] = {
	{ W0 },	    { R0, W1, UP },   { R1, .flags = RAM_FLUSH },
	{ R1, W1 }, { R1, W0, UP },   { R0, .flags = RAM_FLUSH },
	{ R0, W0 }, { R0, W1, DOWN }, { R1, W0, DOWN },
	{ R0 },
};

/* March C- again, with those cells in a known order that different workers had in `march`. */
static const struct ram_step across[] = {
	{ W0 },
	{ R0, W1, UP | RAM_SHARE_BY_SHARE },
	{ R1, W0, UP | RAM_SHARE_BY_SHARE },
	{ R0, W1, DOWN | RAM_SHARE_BY_SHARE },
	{ R1, W0, DOWN | RAM_SHARE_BY_SHARE },
	{ R0 },
};

/* Two words of a line move in opposite directions, with either one written first. */
static const struct ram_step words[] = {
	{ W0 }, { W1 }, { R1, W0 }, { R0, W1, RAM_DOWN }, { R1, W0, RAM_DOWN }, { R0 },
};

/* Two bits of a word move in opposite directions. */
static const struct ram_step bits[] = { { W1 }, { W0 }, { R0 } };

static const struct ram_step random[] = {
	{ RAM_RANDOM, W0 },
	{ RAM_RANDOM, R0, W1 },
	{ RAM_RANDOM, R1 },
};

static const struct ram_step move[] = {
	{ RAM_RANDOM, W0 },	  { RAM_MOVE_OUT, R0, W0 }, { RAM_MOVE_BACK, R0, W1 },
	{ RAM_MOVE_OUT, R1, W1 }, { RAM_MOVE_BACK, R1 },
};

static const struct ram_step modulo[] = {
	{ RAM_MODULO_CHOSEN, W0 },     { RAM_MODULO_OTHERS, W1 }, { RAM_MODULO_OTHERS, W1 },
	{ RAM_MODULO_CHOSEN, R0, W1 }, { RAM_MODULO_OTHERS, W0 }, { RAM_MODULO_OTHERS, W0 },
	{ RAM_MODULO_CHOSEN, R1 },
};

static const struct ram_step fade[] = {
	{ W0 }, { .action = RAM_WAIT }, { R0, W1 }, { .action = RAM_WAIT }, { R1 },
};

static const struct ram_step hammer[] = {
	{ RAM_RANDOM, W0 },	  { .action = RAM_HAMMER }, { RAM_RANDOM, R0, W1 },
	{ .action = RAM_HAMMER }, { RAM_RANDOM, R1 },
};

static const struct ram_step distinct[] = { { RAM_RANDOM, W0 }, { RAM_RANDOM, R0 } };

#define TEST(steps, level, rounds, first, count)                              \
	{                                                                     \
#steps, level, rounds, first, count, steps, ARRAY_SIZE(steps) \
	}

const struct ram_test ram_tests[RAM_TEST_COUNT] = {
	TEST(march, RAM_QUICK, 1, 0, 1),
	TEST(across, RAM_QUICK, 1, 1, 1),
	TEST(words, RAM_QUICK, 2, 2, 2),
	TEST(bits, RAM_QUICK, BIT_BACKGROUNDS, 1 + WORD_BACKGROUNDS, BIT_BACKGROUNDS),
	TEST(random, RAM_FULL, 8, 0, 1),
	TEST(move, RAM_FULL, 4, 0, 1),
	TEST(modulo, RAM_FULL, MODULO_LINES, 0, 10),
	TEST(fade, RAM_FULL, 1, 0, 1),
	TEST(hammer, RAM_ON_REQUEST, 1, 0, 1),
};

const struct ram_test ram_test_distinct = TEST(distinct, RAM_ON_REQUEST, 1, 0, 1);

struct ram_line ram_background(unsigned number, bool inverse)
{
	/* Each bit is set in a different four of these, so any bit is 1 where any other is 0 in
	 * one. */
	static const uint64_t by_bit[BIT_BACKGROUNDS] = { 0x44b12cb712cb72dd, 0x8952555b2555b56e,
							  0x12649a6d49a6d9b7, 0x2388e38e8e38ee3b,
							  0x3c0f03f0f03f0fc3, 0xc00ffc00ffc00ffc,
							  0xfff00000fffff000, 0xffffffff00000000 };
	struct ram_line line;

	for (size_t i = 0; i < WORDS_PER_LINE; i++) {
		uint64_t word = 0;

		if (number > WORD_BACKGROUNDS)
			word = by_bit[number - WORD_BACKGROUNDS - 1];
		else if (number && i & BIT(number - 1))
			word = UINT64_MAX;
		line.words[i] = inverse ? ~word : word;
	}
	return line;
}
