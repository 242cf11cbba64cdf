/* Tests single cache lines with direct writes and reads, between the sweeps. */
#include "diag/ramtest/findings/retest.h"

#include "lib/random.h"
#include "lib/string.h"

#define RANDOM_PATTERNS 3
#define MAX_TWIN_CANDIDATES 2048

/* Returns the line at `address`, or NULL if it is not under test and so must not be written. */
static struct ram_line *line_at(const struct retest *retest, phys_addr address)
{
	const struct ram_job *job = retest->job;
	uintptr_t line = retest->direct_map + align_down(address, CACHE_LINE);

	for (const struct ram_extent *e = job->extents; e < job->extents + job->extent_count; e++)
		if (line - (uintptr_t)e->start < e->count * CACHE_LINE)
			return (struct ram_line *)line;
	return NULL;
}

static void put(const struct retest *retest, struct ram_line *line, const struct ram_line *data)
{
	retest->job->kernels->pattern(
		&(struct pattern_sweep){ .start = line, .count = 1, .write = data });
	retest->job->kernels->flush(line, 1, retest->job->flush);
}

static struct ram_line random_line(uint64_t *state)
{
	struct ram_line line;

	for (size_t i = 0; i < WORDS_PER_LINE; i++)
		line.words[i] = random_next(state);
	return line;
}

/*
 * Tests a line with the inverse of `first` and then with `first`, and returns the bits of `word`
 * that were wrong. Each value is written twice, and read twice after each write, because a second
 * write or read may be what disturbs a cell.
 */
static uint64_t wrong_bits(const struct retest *retest, struct ram_line *line,
			   const struct ram_line *first, size_t word)
{
	struct ram_line data = *first, found;
	uint64_t wrong = 0;

	for (int value = 0; value < 2; value++) {
		for (size_t i = 0; i < WORDS_PER_LINE; i++)
			data.words[i] = ~data.words[i];
		for (int i = 0; i < 4; i++) {
			if (i % 2 == 0)
				put(retest, line, &data);
			retest->job->kernels->fetch(line, &found);
			wrong |= found.words[word] ^ data.words[word];
		}
	}
	return wrong;
}

/* Whether the error's bits fail again when only their line is written and read. */
static bool fails_alone(const struct retest *retest, struct ram_line *line,
			const struct ram_listed_error *listed)
{
	const struct ram_error *error = &listed->error;
	size_t word = error->address % CACHE_LINE / sizeof(uint64_t);
	uint64_t state = error->address;
	struct ram_line data = listed->was_reread ? listed->reread : random_line(&state);

	data.words[word] = error->expected;
	uint64_t wrong = wrong_bits(retest, line, &data, word);

	for (int i = 0; i < RANDOM_PATTERNS; i++) {
		data = random_line(&state);
		wrong |= wrong_bits(retest, line, &data, word);
	}
	return wrong & (error->expected ^ error->actual);
}

static bool holds(const struct retest *retest, phys_addr address, const struct ram_line *mark)
{
	const struct ram_line *line = line_at(retest, address);
	struct ram_line found;

	if (!line)
		return false;
	retest->job->kernels->fetch(line, &found);
	return !memcmp(&found, mark, sizeof found);
}

static unsigned address_bits(const struct retest *retest)
{
	const struct ram_job *job = retest->job;
	uint64_t all = 1;

	for (const struct ram_extent *e = job->extents; e < job->extents + job->extent_count; e++)
		all |= (uintptr_t)(e->start + e->count) - retest->direct_map;
	return highest_bit(all) + 1;
}

/*
 * Returns another address of the same cells, or 0. It tries the addresses one or two bits away, and
 * the same offset in the other bad pages.
 */
static phys_addr find_twin(const struct retest *retest, struct ram_line *line, phys_addr address)
{
	const struct ram_log *log = retest->log;
	const struct ram_line mark = random_line(&(uint64_t){ ~address });
	const unsigned bits = address_bits(retest);

	put(retest, line, &mark);
	for (unsigned high = LINE_SHIFT; high < bits; high++)
		for (unsigned low = LINE_SHIFT; low <= high; low++)
			if (holds(retest, address ^ (BIT(high) | BIT(low)), &mark))
				return address ^ (BIT(high) | BIT(low));
	for (size_t i = 0; i < min_u64(log->page_count, MAX_TWIN_CANDIDATES); i++) {
		phys_addr other = log->pages[i].start + address % PAGE_SIZE;

		if (other != address && holds(retest, other, &mark))
			return other;
	}
	return 0;
}

static void retest_one(const struct retest *retest, struct ram_listed_error *listed,
		       struct ram_bad_page *page)
{
	struct ram_line *line = line_at(retest, listed->error.address);
	struct ram_line saved;

	if (!line)
		return;
	retest->job->kernels->fetch(line, &saved);
	listed->failed_alone = fails_alone(retest, line, listed);
	if (!listed->failed_alone && !listed->error.twin)
		listed->error.twin = find_twin(retest, line, listed->error.address);
	page->repeats |= listed->failed_alone || listed->error.twin;
	listed->was_retested = true;
	put(retest, line, &saved);
}

void retest_new_errors(struct retest *retest)
{
	struct ram_log *log = retest->log;

	for (; retest->done < ram_log_listed_count(log); retest->done++)
		retest_one(retest, &log->listed[retest->done], &log->pages[retest->done]);
}

unsigned retest_choose_reruns(struct ram_log *log)
{
	unsigned tests = 0;

	for (struct ram_bad_page *page = log->pages; page < log->pages + log->page_count; page++) {
		if (page->test < RAM_TEST_COUNT && !page->repeats && !page->was_rerun)
			tests |= BIT(page->test);
		page->was_rerun = true;
	}
	return tests;
}
