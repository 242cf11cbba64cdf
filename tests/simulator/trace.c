#include "tests/simulator/trace.h"

#include <stdlib.h>
#include <string.h>

#define VECTOR_BYTES 8
#include "arch/x86_64/stream.h"

#define REGIONS 3

struct word_trace traces[MAX_LINES * WORDS_PER_LINE];

static struct ram_line memory[MAX_LINES + REGIONS];
static struct ram_extent extents[REGIONS];

static struct {
	bool has_cache, has_false_error;
	struct access now;
	bool cached[MAX_LINES];
	size_t streamed_words;
} state;

static size_t index_of(const void *address)
{
	for (const struct ram_extent *e = extents; e < extents + REGIONS; e++)
		if (address >= (void *)e->start && address < (void *)(e->start + e->count))
			return e->first * WORDS_PER_LINE +
			       ((const uint64_t *)address - e->start->words);
	abort();
}

static void record(const uint64_t *first, size_t count, bool is_write)
{
	state.now.order++;
	for (const uint64_t *word = first; word < first + count; word++) {
		struct word_trace *trace = &traces[index_of(word)];

		if (trace->count == MAX_ACCESSES)
			abort();
		state.now.is_write = is_write;
		state.now.value = *word;
		trace->accesses[trace->count++] = state.now;
	}
}

static const uint64_t *line_of(const void *address)
{
	return (const uint64_t *)align_down((uintptr_t)address, CACHE_LINE);
}

static void fill_line(const void *line)
{
	bool *cached = &state.cached[index_of(line) / WORDS_PER_LINE];

	if (!*cached)
		record(line_of(line), WORDS_PER_LINE, false);
	*cached = true;
}

/* A read of DRAM counts only once the program has looked at what it brought. */
uint64_t word_load(const uint64_t *address)
{
	struct word_trace *trace = &traces[index_of(address)];

	if (state.has_cache)
		fill_line(address);
	else
		record(address, 1, false);
	trace->accesses[trace->count - 1].is_checked = true;
	return *address;
}

void line_flush(const void *line, bool has_clflushopt)
{
	(void)has_clflushopt;
	state.cached[index_of(line) / WORDS_PER_LINE] = false;
}

/* With caches, a write-combining buffer sends the line once it is whole. */
void word_stream(uint64_t *address, uint64_t value)
{
	*address = value;
	line_flush(address, false);
	if (!state.has_cache)
		record(address, 1, true);
	else if (++state.streamed_words % WORDS_PER_LINE == 0)
		record(line_of(address), WORDS_PER_LINE, true);
}

static void run_workers(struct ram_job *job)
{
	state.now.phase++;
	for (state.now.worker = 0; state.now.worker < job->worker_count; state.now.worker++)
		ram_work(job, state.now.worker);
}

static void note_false_error(void *context, const uint64_t *word, uint64_t expected,
			     uint64_t actual)
{
	(void)context, (void)word, (void)expected, (void)actual;
	state.has_false_error = true;
}

bool trace_record(const struct setup *setup)
{
	static const struct ram_hooks hooks = { .run_workers = run_workers,
						.mismatch = note_false_error };
	static const struct ram_worker workers[8];
	static struct ram_job job;

	job = (struct ram_job){ extents,
				REGIONS,
				1,
				setup->workers,
				workers,
				.kernels = setup->kernels,
				.flush = FLUSH_CLFLUSH,
				.hooks = &hooks };
	for (size_t i = 0; i < REGIONS; i++) {
		size_t first = setup->lines * i * i / REGIONS / REGIONS;
		size_t end = setup->lines * (i + 1) * (i + 1) / REGIONS / REGIONS;

		extents[i] = (struct ram_extent){ memory + first + i, first, end - first };
	}
	memset(memory, 0x5a, sizeof memory);
	memset(traces, 0, sizeof traces);
	memset(&state, 0, sizeof state);
	state.has_cache = setup->has_cache;
	for (size_t i = 0; i < setup->test_count; i++)
		ram_run_test(&job, &setup->tests[i]);
	return !state.has_false_error;
}
