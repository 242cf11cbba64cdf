/* Cycles through the random sweeps, while one slice after another rests to test retention. */
#include "diag/ramtest/engine/mix.h"

#include "lib/random.h"

#define ALL_SLICES (BIT(RAM_SLICES) - 1)

/* Plain streams try the most data per second, so only a third of the sweeps stress the bus. */
static const enum ram_test_id cycle[] = {
	TEST_RANDOM, TEST_RANDOM, TEST_BURSTS, TEST_RANDOM, TEST_RANDOM, TEST_PULSE,
	TEST_RANDOM, TEST_RANDOM, TEST_CACHED, TEST_RANDOM, TEST_RANDOM, TEST_SCATTER,
};

/* Which slice is resting, and since when. */
struct retention {
	unsigned slice, rests_done;
	uint64_t since_ns;
};

uint64_t ram_mix_accesses(uint64_t lines)
{
	return 2 * (ARRAY_SIZE(cycle) + 1) * lines;
}

static void sweep(struct ram_job *job, const struct ram_mix *mix, enum ram_test_id test,
		  struct ram_step step)
{
	job->test = &ram_tests[test];
	ram_run_step(job, &step);
	if (mix->between_sweeps)
		mix->between_sweeps(job);
}

/* Checks the resting slice alone, and writes `write` to it. */
static void sweep_resting(struct ram_job *job, const struct ram_mix *mix, enum ram_content write)
{
	job->skipped_slices ^= ALL_SLICES;
	sweep(job, mix, TEST_FADE, (struct ram_step){ RAM_STREAM, RAM_KEPT, write, 0 });
	job->skipped_slices ^= ALL_SLICES;
}

static void start_rest(struct ram_job *job, struct retention *retention, unsigned slice)
{
	*retention = (struct retention){ slice % RAM_SLICES, 0, job->hooks->now_ns() };
	job->kept = job->held;
	job->skipped_slices = BIT(retention->slice);
}

/*
 * Ends a rest whose time is up. A slice rests first with the data that it has, then with the
 * inverse; then it rejoins the sweeps and the next slice rests.
 */
static void advance_rest(struct ram_job *job, const struct ram_mix *mix,
			 struct retention *retention)
{
	if (job->hooks->now_ns() - retention->since_ns < mix->rest_ns)
		return;
	if (retention->rests_done++) {
		sweep_resting(job, mix, RAM_HELD);
		start_rest(job, retention, retention->slice + 1);
	} else {
		sweep_resting(job, mix, RAM_INVERSE);
		retention->since_ns = job->hooks->now_ns();
	}
}

void ram_run_mix(struct ram_job *job, const struct ram_mix *mix)
{
	struct retention retention = { 0 };

	job->random_state = random_mix(~job->seed);
	job->round = job->skipped_slices = 0;
	sweep(job, mix, TEST_RANDOM, (struct ram_step){ RAM_STREAM, RAM_NOTHING, RAM_FRESH, 0 });
	if (mix->rest_ns)
		start_rest(job, &retention, random_next(&job->random_state));
	for (size_t i = 0;
	     !READ_ONCE(job->stop) && (i < ARRAY_SIZE(cycle) || job->hooks->now_ns() < mix->end_ns);
	     i++) {
		enum ram_test_id test = cycle[i % ARRAY_SIZE(cycle)];

		sweep(job, mix, test, ram_tests[test].steps[1]);
		if (mix->rest_ns)
			advance_rest(job, mix, &retention);
	}
	if (mix->rest_ns)
		sweep_resting(job, mix, RAM_NOTHING);
	sweep(job, mix, TEST_RANDOM, (struct ram_step){ RAM_STREAM, RAM_HELD, RAM_NOTHING, 0 });
	job->skipped_slices = 0;
}
