/* Runs every check, emits its result, and verifies that the checks leak no frames. */
#include "kernel/selftest/selftest.h"

#include "kernel/machine/memory.h"
#include "kernel/selftest/command.h"
#include "lib/record.h"

const char selftest_skipped[] = "this machine lacks what it needs";

struct score {
	unsigned passed, failed, skipped;
};

static void try_read(void *address)
{
	(void)*(volatile uint8_t *)address;
}

static void try_write(void *address)
{
	*(volatile uint8_t *)address = *(volatile uint8_t *)address;
}

static void try_execute(void *address)
{
	((void (*)(void))address)();
}

bool selftest_faults(const void *address, uint64_t error_code)
{
	void (*access)(void *) = error_code & FAULT_WRITE ? try_write : try_read;
	struct trap trap;

	return trap_catch(error_code & FAULT_FETCH ? try_execute : access, (void *)address,
			  &trap) &&
	       trap.frame.vector == VECTOR_PAGE_FAULT && trap.address == (uintptr_t)address &&
	       trap.frame.error == error_code;
}

static void note_result(struct score *score, const char *name, const char *problem)
{
	bool skipped = problem == selftest_skipped, failed = problem && !skipped;
	const char *result = skipped ? "skip" : "ok";

	score->passed += !problem;
	score->failed += failed;
	score->skipped += skipped;
	EMIT("check", failed ? TONE_BAD : TONE_PLAIN,
	     problem ? "{result:-4} {name}: {message}" : "{result:-4} {name}", TEXT("name", name),
	     TEXT("result", failed ? "FAIL" : result), TEXT("message", problem ? problem : ""));
}

static uint64_t count_free_frames(void)
{
	memory_trim();
	return frame_pool_stats(&frame_pool).free;
}

bool command_selftest(void)
{
	static const struct check *const groups[] = { allocator_checks, paging_checks, cpu_checks,
						      space_checks };
	struct score score = { 0 };
	int64_t lost = 0;

	EMIT_HEADING("Self-test");
	/*
	 * Count free frames around each check, as a USB device may be set up during the
	 * output between checks.
	 */
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		for (const struct check *check = groups[i]; check->name; check++) {
			uint64_t before = count_free_frames();
			const char *problem = check->run();

			lost += (int64_t)(before - count_free_frames());
			note_result(&score, check->name, problem);
		}
	}
	note_result(&score, "as many frames are free as before", lost ? "the count differs" : NULL);
	EMIT("selftest", score.failed ? TONE_BAD : TONE_GOOD,
	     "selftest: {passed} passed, {failed} failed, {skipped} skipped",
	     COUNT("passed", score.passed), COUNT("failed", score.failed),
	     COUNT("skipped", score.skipped));
	return !score.failed;
}
