/* The optional hooks. A timer's signal stands in for an interrupt, and a flag for its mask. */
#include <signal.h>
#include <sys/time.h>

#include "mm/kmalloc.h"
#include "mm/space.h"
#include "mm/vmem.h"
#include "tests/unit/support/machine.h"
#include "tests/unit/support/test.h"

#define BASE ((virt_addr)GIB)

static volatile sig_atomic_t masked, pending, interrupts;
static struct space space;

struct frame_cpu *__real_mm_frame_cpu(void);
struct frame_cpu *__wrap_mm_frame_cpu(void);
struct heap_cpu *__real_mm_heap_cpu(void);
struct heap_cpu *__wrap_mm_heap_cpu(void);

struct frame_cpu *__wrap_mm_frame_cpu(void)
{
	assert_true(masked || !mm_hooks.enter_critical);
	return __real_mm_frame_cpu();
}

struct heap_cpu *__wrap_mm_heap_cpu(void)
{
	assert_true(masked || !mm_hooks.enter_critical);
	return __real_mm_heap_cpu();
}

/* Meets every lock. One that is taken twice on this thread would hang. */
static void use_everything(virt_addr start)
{
	struct space_mapping shared = { start + PAGE_SIZE, PAGE_SIZE, PAGE_WRITE, .shared = true };
	struct space clone;
	struct space_pin pin;

	kfree(krealloc(kmalloc(100), 30000));
	kfree(kcalloc(3, 5));
	kfree(kmalloc_aligned(1, 256));
	vmem_free(vmem_alloc(PAGE_SIZE));
	vmem_free_frame(vmem_alloc_frame(FRAME_ANYWHERE));
	assert_int_equal(space_reserve(&space, start, PAGE_SIZE, PAGE_WRITE), MM_OK);
	assert_int_equal(space_map(&space, &shared, SPACE_EXACT), MM_OK);
	assert_int_equal(space_pin(&space, start, 2 * PAGE_SIZE, PAGE_WRITE, &pin), MM_OK);
	assert_int_equal(space_clone(&clone, &space), MM_OK);
	assert_int_equal(space_fault(&clone, start, PAGE_WRITE), MM_OK);
	space_unpin(&pin);
	space_destroy(&clone);
	assert_int_equal(space_unmap(&space, start, 2 * PAGE_SIZE), MM_OK);
	heap_stats(&model_heap);
	frame_pool_stats(&model_pool);
}

static void interrupt(int signal)
{
	(void)signal;
	pending = masked;
	if (masked)
		return;
	masked = true;
	use_everything(2 * BASE);
	interrupts++;
	masked = false;
}

static unsigned mask(void)
{
	unsigned was_masked = masked;

	masked = true;
	return was_masked;
}

static void unmask(unsigned was_masked)
{
	assert_true(masked);
	masked = (sig_atomic_t)was_masked;
	if (!masked && pending)
		interrupt(0);
}

TEST(interrupt_handlers_may_allocate)
{
	model_start();
	uint64_t free_at_start = model_free_frames();

	mm_hooks = (struct mm_hooks){ mask, unmask, NULL };
	assert_int_equal(space_create(&space), MM_OK);
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = interrupt }, NULL);
	for (int round = 0; interrupts < 1000; round++) {
		setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 1 + round % 200 },
			  NULL);
		use_everything(BASE);
	}
	setitimer(ITIMER_REAL, &(struct itimerval){ 0 }, NULL);
	assert_false(masked);
	assert_null(kmalloc_check());
	space_destroy(&space);
	model_assert_all_returned(free_at_start);
}

static phys_addr hoard[MODEL_RAM_SIZE / PAGE_SIZE];
static size_t hoarded, spare, reclaims, last_wanted;

/* One frame at a time, so that every call has to try several times. */
static bool give_a_frame(size_t wanted)
{
	assert_false(masked);
	reclaims++;
	last_wanted = wanted;
	if (!spare)
		return false;
	spare--;
	vmem_free_frame(hoard[--hoarded]);
	return true;
}

static void start_pressure(bool (*reclaim)(size_t wanted))
{
	mm_hooks = (struct mm_hooks){ mask, unmask, reclaim };
	reclaims = 0;
}

static void take_all_frames(void)
{
	mm_hooks.reclaim = NULL;
	while ((hoard[hoarded] = vmem_alloc_frame(FRAME_ANYWHERE)))
		hoarded++;
	start_pressure(give_a_frame);
}

#define assert_reclaims(works)                            \
	do {                                              \
		take_all_frames();                        \
		spare = 0;                                \
		assert_false(works);                      \
		assert_int_equal(reclaims, 1);            \
		spare = 100;                              \
		assert_true(works);                       \
		assert_int_equal(model_free_frames(), 0); \
	} while (0)

TEST(calls_that_need_frames_ask_for_just_enough)
{
	struct space clone;
	struct space_pin pin;

	model_start();
	assert_reclaims(vmem_alloc_frame(FRAME_ANYWHERE));
	assert_reclaims(vmem_alloc(5 * PAGE_SIZE));
	assert_int_equal(last_wanted, 5 * PAGE_SIZE);
	assert_reclaims(space_create(&space) == MM_OK);
	assert_int_equal(space_reserve(&space, BASE, MIB, PAGE_WRITE), MM_OK);
	assert_reclaims(space_fault(&space, BASE, PAGE_WRITE) == MM_OK);
	assert_reclaims(space_clone(&clone, &space) == MM_OK);
	assert_reclaims(space_pin(&space, BASE, 9 * PAGE_SIZE, PAGE_WRITE, &pin) == MM_OK);
	space_unpin(&pin);
	space_destroy(&clone);
}

static void *cached_block;

static bool drop_the_block(size_t wanted)
{
	bool had_one = cached_block;

	assert_false(masked);
	reclaims++;
	last_wanted = wanted;
	kfree(cached_block);
	cached_block = NULL;
	return had_one;
}

TEST(the_heap_asks_when_it_is_full_but_not_for_a_bad_request)
{
	size_t size = 600 * KIB;

	model_start();
	commit_limit = MIB;
	start_pressure(drop_the_block);
	assert_null(kcalloc(BIT(32), BIT(32)));
	assert_null(kmalloc_aligned(1, 3));
	cached_block = kmalloc(size);
	assert_int_equal(reclaims, 0);
	assert_non_null(cached_block = kmalloc(size));
	assert_non_null(cached_block = kcalloc(2, size / 2));
	assert_non_null(cached_block = kmalloc_aligned(size, 64));
	assert_non_null(krealloc(kmalloc(1), size));
	assert_null(kmalloc(size));
	assert_int_equal(reclaims, 5);
	assert_int_equal(last_wanted, size);
}
