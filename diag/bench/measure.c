/* Times vector loops to measure bandwidth, and a chain of dependent loads to measure latency. */
#include "diag/bench/measure.h"

#include "lib/random.h"

/* The work between two reads of the clock: enough to make their cost negligible. */
#define BATCH_BYTES (512 * KIB)
#define BATCH_LOADS 8192
#define MAX_WARMING_LOADS (1024 * KIB)

struct link {
	const struct link *next;
} ALIGNED(CACHE_LINE);

/* Sattolo's shuffle gives one cycle through all lines, which no prefetcher can follow. */
static void link_lines(struct link *lines, size_t count)
{
	uint64_t state = count;

	for (size_t i = 0; i < count; i++)
		lines[i].next = &lines[i];
	for (size_t i = count - 1; i > 0; i--) {
		struct link *other = &lines[random_below(&state, i)];
		const struct link *next = lines[i].next;

		lines[i].next = other->next;
		other->next = next;
	}
}

static const struct link *chase(const struct link *line, size_t loads)
{
#pragma GCC unroll 8
	for (; loads; loads--)
		line = READ_ONCE(line->next);
	return line;
}

static void sweep(const struct meter *meter, enum measure_kind kind, void *buffer, size_t size)
{
	if (kind == MEASURE_READ)
		meter->loops->read(buffer, size);
	else if (kind == MEASURE_WRITE)
		meter->loops->write(buffer, size);
	else
		meter->loops->copy(buffer, size);
}

void measure_prepare(const struct meter *meter, enum measure_kind kind, void *buffer, size_t size)
{
	if (kind != MEASURE_LATENCY) {
		sweep(meter, kind, buffer, size);
		return;
	}
	link_lines(buffer, size / CACHE_LINE);
	/*
	 * Warm up from the middle line. In a small buffer this visits every line. In a large one it
	 * should not leave the lines cached that the measurement starts with.
	 */
	chase((struct link *)buffer + size / CACHE_LINE / 2,
	      min_u64(size / CACHE_LINE, MAX_WARMING_LOADS));
}

struct measurement measure_run(const struct meter *meter, enum measure_kind kind, void *buffer,
			       size_t size)
{
	struct measurement result = { 0 };
	uint64_t start = meter->now_ns();
	const struct link *line = buffer;

	do {
		if (kind == MEASURE_LATENCY) {
			line = chase(line, BATCH_LOADS);
			result.work += BATCH_LOADS;
		} else {
			for (size_t end = result.work + BATCH_BYTES; result.work < end;
			     result.work += size)
				sweep(meter, kind, buffer, size);
		}
		result.nanoseconds = meter->now_ns() - start;
	} while (result.nanoseconds < meter->duration_ns);
	return result;
}

size_t measure_find_caches(const uint64_t *latencies, size_t count, size_t *sizes, size_t capacity)
{
	size_t found = 0;

	for (size_t i = 1, plateau = 0; i < count && found < capacity; i++) {
		if (latencies[i] < 2 * latencies[plateau])
			continue;
		size_t last_inside = i - 1;

		/* The next cache level's latency is the one at which the steep rise ends. */
		while (i + 1 < count && latencies[i + 1] * 2 > latencies[i] * 3)
			i++;
		while (2 * latencies[last_inside + 1] < latencies[plateau] + latencies[i])
			last_inside++;
		sizes[found++] = measure_size(last_inside);
		plateau = i;
	}
	return found;
}
