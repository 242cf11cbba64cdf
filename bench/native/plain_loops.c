#include "bench/native/plain_loops.h"

#include <string.h>

/* Unknown to the compiler, which would turn the loops into calls, or into nothing. */
static volatile uint64_t ones = UINT64_MAX;

static uint64_t read_loop(uint64_t *words, size_t count)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += words[i];
	return sum;
}

static uint64_t read_libc(uint64_t *words, size_t count)
{
	return !memchr(words, 0, count * sizeof *words);
}

static uint64_t write_loop(uint64_t *words, size_t count)
{
	uint64_t value = ones;

	for (size_t i = 0; i < count; i++)
		words[i] = value;
	return 0;
}

static uint64_t write_libc(uint64_t *words, size_t count)
{
	return !memset(words, 0xff, count * sizeof *words);
}

static uint64_t update_loop(uint64_t *words, size_t count)
{
	uint64_t value = ones, sum = 0;

	for (size_t i = 0; i < count; i++) {
		sum += words[i];
		words[i] = value;
	}
	return sum;
}

const struct plain_loop plain_loops[] = {
	{ "read", "loop", read_loop },	   { "read", "memchr", read_libc },
	{ "write", "loop", write_loop },   { "write", "memset", write_libc },
	{ "update", "loop", update_loop }, { 0 },
};
