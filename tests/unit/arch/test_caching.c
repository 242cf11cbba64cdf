#include "arch/x86_64/caching.h"
#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/trap.h"
#include "tests/unit/support/test.h"

#define PAIR(base, size, type)                                   \
	{                                                        \
		(base) | (type), (BIT(39) - (size)) | MTRR_VALID \
	}

static char steps[100];
static struct text_buffer trace = { steps, sizeof steps, 0, false };
static uint64_t msrs[0x300], syscfg;

uint64_t read_cr0(void)
{
	return 0;
}

uint64_t read_cr4(void)
{
	return CR4_PGE;
}

void write_cr0(uint64_t value)
{
	text_printf(&trace, value & CR0_CD ? " off" : " on");
}

void write_cr4(uint64_t value)
{
	text_printf(&trace, "%s", value & CR4_PGE ? "" : " tlb");
}

void write_back_caches(void)
{
	text_printf(&trace, " wbinvd");
}

bool interrupts_disable(void)
{
	text_printf(&trace, "cli");
	return true;
}

void interrupts_restore(bool on)
{
	text_printf(&trace, "%s", on ? " sti" : "");
}

uint64_t read_msr(uint32_t msr)
{
	return msrs[msr];
}

void write_msr(uint32_t msr, uint64_t value)
{
	text_printf(&trace, "%s", msr == MSR_PAT ? " pat" : "");
	msrs[msr] = value;
}

bool try_read_msr(uint32_t msr, uint64_t *value)
{
	*value = msr == 0xc0010010 ? syscfg : 32 * GIB;
	return syscfg;
}

static void assert_run(const struct mtrr_state *mtrrs, phys_addr start, phys_addr end,
		       enum cache_type type)
{
	struct mtrr_run run = mtrr_run_at(mtrrs, (struct phys_range){ start, BIT(39) });

	assert_int_equal(run.end, end);
	assert_int_equal(run.type, type);
}

TEST(the_pat_changes_with_caches_off_and_empty)
{
	cpu_features = (struct cpu_features){ .pat = true };
	trace.length = 0;
	caching_program(PAT_MEMKEEL, NULL);
	assert_string_equal(steps, "cli off wbinvd tlb pat wbinvd tlb on sti");
	assert_int_equal(caching_read_pat(), 0x0407050600070106);
}

/*
 * 0     640K 1M                     0xdcf00000  0xdd000000
 * [ WB  ][UC][--------- WB ---------)[--- UC ---)[-- WB ...
 */
TEST(runs_end_where_the_type_changes_even_inside_a_large_page)
{
	struct mtrr_state mtrrs = { true, true, X86_WB, .variable_count = 1,
				    .variable = { PAIR(0xdcf00000, MIB, X86_UC) } };

	memset(mtrrs.fixed, X86_WB, 16);
	assert_run(&mtrrs, 0, 0xa0000, CACHE_WB);
	assert_run(&mtrrs, 0xa0000, MIB, CACHE_UC);
	assert_run(&mtrrs, MIB, 0xdcf00000, CACHE_WB);
	assert_run(&mtrrs, 0xdcf00000, 0xdd000000, CACHE_UC);
	mtrrs.enabled = false;
	assert_run(&mtrrs, 0, BIT(39), CACHE_UC);
}

TEST(overlaps_follow_the_manual)
{
	struct mtrr_state mtrrs = { true, false, X86_UC, .variable_count = 4,
				    .variable = { PAIR(0, 4 * GIB, X86_WB), PAIR(GIB, GIB, X86_WT),
						  PAIR(2 * GIB, GIB, X86_UC),
						  PAIR(3 * GIB, GIB, X86_WC) } };

	assert_run(&mtrrs, GIB, 2 * GIB, CACHE_WT);
	assert_run(&mtrrs, 2 * GIB, 3 * GIB, CACHE_UC);
	assert_true(mtrr_run_at(&mtrrs, (struct phys_range){ 3 * GIB, 4 * GIB }).undefined);
	assert_int_equal(mtrr_combine(CACHE_UC, CACHE_WC), CACHE_WC);
	assert_int_equal(mtrr_combine(CACHE_WC, CACHE_UC_MINUS), CACHE_WC);
	assert_int_equal(mtrr_combine(CACHE_UC, CACHE_WB), CACHE_UC);
	assert_int_equal(mtrr_combine(CACHE_WB, CACHE_WT), CACHE_WT);
}

TEST(another_cpu_can_be_given_the_same_mtrrs_and_tom2_counts)
{
	struct mtrr_state wanted = { true,	 true, X86_UC,
				     { X86_WB }, 2,    { PAIR(0, 2 * GIB, X86_WB) },
				     0 },
			  found;

	cpu_features = (struct cpu_features){ .mtrr = true, .amd = true };
	msrs[0xfe] = 0x102;
	caching_read_mtrrs(&found);
	assert_false(mtrr_states_agree(&found, &wanted));
	caching_program(PAT_MEMKEEL, &wanted);
	caching_read_mtrrs(&found);
	assert_true(mtrr_states_agree(&found, &wanted));
	assert_run(&found, 4 * GIB, BIT(39), CACHE_UC);
	syscfg = BIT(21) | BIT(22);
	caching_read_mtrrs(&found);
	assert_run(&found, 2 * GIB, 4 * GIB, CACHE_UC);
	assert_run(&found, 4 * GIB, 32 * GIB, CACHE_WB);
}
