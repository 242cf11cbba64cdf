/* Reads and writes the MSRs of the PAT and the MTRRs, with AMD's extensions. */
#include "arch/x86_64/caching.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/trap.h"
#include "lib/string.h"

#define MSR_MTRR_CAPABILITY 0xfe
#define MSR_MTRR_VARIABLE 0x200
#define MSR_MTRR_DEFAULT 0x2ff
#define CAPABILITY_FIXED BIT(8)
#define DEFAULT_FIXED_ENABLED BIT(10)
#define DEFAULT_ENABLED BIT(11)

/* AMD APM vol. 2, "Top of Memory". */
#define MSR_AMD_SYSCFG 0xc0010010
#define MSR_AMD_TOM2 0xc001001d
#define SYSCFG_SHOW_DRAM_BITS BIT(19)
#define SYSCFG_TOM2_WRITE_BACK (BIT(21) | BIT(22))

static const uint16_t fixed_msrs[MTRR_FIXED_RANGES / 8] = { 0x250, 0x258, 0x259, 0x268,
							    0x269, 0x26a, 0x26b, 0x26c,
							    0x26d, 0x26e, 0x26f };

static phys_addr read_tom2(void)
{
	uint64_t syscfg, tom2;

	if (cpu_features.amd && try_read_msr(MSR_AMD_SYSCFG, &syscfg) &&
	    (syscfg & SYSCFG_TOM2_WRITE_BACK) == SYSCFG_TOM2_WRITE_BACK &&
	    try_read_msr(MSR_AMD_TOM2, &tom2))
		return align_down(tom2, 8 * MIB);
	return 0;
}

/*
 * Hides AMD's RdMem and WrMem bits in the fixed MTRRs, as the firmware should have done. While
 * visible, they would be read as part of the type, and writing a type would clear them.
 */
static void hide_amd_dram_bits(void)
{
	uint64_t syscfg;

	if (cpu_features.amd && try_read_msr(MSR_AMD_SYSCFG, &syscfg) &&
	    syscfg & SYSCFG_SHOW_DRAM_BITS)
		write_msr(MSR_AMD_SYSCFG, syscfg & ~SYSCFG_SHOW_DRAM_BITS);
}

void caching_read_mtrrs(struct mtrr_state *state)
{
	*state = (struct mtrr_state){ .enabled = true, .default_type = X86_WB };
	if (!cpu_features.mtrr)
		return;
	uint64_t capability = read_msr(MSR_MTRR_CAPABILITY), defaults = read_msr(MSR_MTRR_DEFAULT);

	state->enabled = defaults & DEFAULT_ENABLED;
	state->fixed_enabled = capability & CAPABILITY_FIXED && defaults & DEFAULT_FIXED_ENABLED;
	state->default_type = defaults;
	state->variable_count = min_u64(capability & 0xff, MTRR_MAX_VARIABLE);
	state->tom2 = read_tom2();
	hide_amd_dram_bits();
	for (size_t i = 0; state->fixed_enabled && i < ARRAY_SIZE(fixed_msrs); i++) {
		uint64_t types = read_msr(fixed_msrs[i]);

		memcpy(state->fixed + 8 * i, &types, sizeof types);
	}
	for (unsigned i = 0; i < state->variable_count; i++)
		state->variable[i] = (struct mtrr_pair){ read_msr(MSR_MTRR_VARIABLE + 2 * i),
							 read_msr(MSR_MTRR_VARIABLE + 2 * i + 1) };
}

uint64_t caching_read_pat(void)
{
	return cpu_features.pat ? read_msr(MSR_PAT) : PAT_POWER_ON;
}

static void write_mtrrs(const struct mtrr_state *state)
{
	write_msr(MSR_MTRR_DEFAULT, 0);
	for (size_t i = 0; state->fixed_enabled && i < ARRAY_SIZE(fixed_msrs); i++)
		write_msr(fixed_msrs[i], read_le(state->fixed + 8 * i, 8));
	for (unsigned i = 0; i < state->variable_count; i++) {
		write_msr(MSR_MTRR_VARIABLE + 2 * i, state->variable[i].base);
		write_msr(MSR_MTRR_VARIABLE + 2 * i + 1, state->variable[i].mask);
	}
	write_msr(MSR_MTRR_DEFAULT, state->default_type | (state->enabled ? DEFAULT_ENABLED : 0) |
					    (state->fixed_enabled ? DEFAULT_FIXED_ENABLED : 0));
}

void flush_local_tlb(void)
{
	uint64_t cr4 = read_cr4();

	write_cr4(cr4 ^ CR4_PGE);
	write_cr4(cr4);
}

/* SDM vol. 3, "MTRR Considerations in MP Systems". */
void caching_program(uint64_t pat, const struct mtrr_state *mtrrs)
{
	bool interrupts = interrupts_disable();
	uint64_t cr0 = read_cr0();

	write_cr0(cr0 | CR0_CD);
	write_back_caches();
	flush_local_tlb();
	if (mtrrs && cpu_features.mtrr)
		write_mtrrs(mtrrs);
	if (cpu_features.pat)
		write_msr(MSR_PAT, pat);
	write_back_caches();
	flush_local_tlb();
	write_cr0(cr0);
	interrupts_restore(interrupts);
}
