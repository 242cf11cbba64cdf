/*
 * Enables, reads and clears the banks' MSRs, as in SDM vol. 3, "Machine-Check Architecture", and in
 * AMD's scalable MCA.
 */
#include "arch/x86_64/machine_check.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/machine_check_decode.h"
#include "arch/x86_64/trap.h"

#define MSR_CAPABILITY 0x179
#define MSR_GLOBAL_CONTROL 0x17b
#define MSR_BANKS 0x400
#define MSR_SCALABLE_BANKS 0xc0002000
#define MAX_BANKS 32 /* beyond these the register numbers belong to something else */
#define MAX_SCALABLE_BANKS 64

#define CAPABILITY_BANKS 0xff
#define CAPABILITY_GLOBAL_CONTROL BIT(8)
#define CAPABILITY_COUNTERS BIT(10)
#define CONFIG_SCALABLE_ENABLE BIT(32)
#define CONTROL_AMD_GART_WALK BIT(10)
#define MODEL_NEHALEM 0x1a

/* Those from CONFIG on exist only with scalable MCA. */
enum bank_register {
	CONTROL,
	STATUS,
	ADDRESS,
	MISC,
	CONFIG,
	IDENTITY,
	DEFERRED_STATUS = 8,
	DEFERRED_ADDRESS,
};

static uint32_t msr_of(unsigned bank, enum bank_register which)
{
	return which +
	       (cpu_features.scalable_mca ? MSR_SCALABLE_BANKS + 16 * bank : MSR_BANKS + 4 * bank);
}

/* A register that is absent reads as 0. */
static uint64_t read_bank(unsigned bank, enum bank_register which)
{
	uint64_t value;

	if (which >= CONFIG && !cpu_features.scalable_mca)
		return 0;
	return try_read_msr(msr_of(bank, which), &value) ? value : 0;
}

static uint64_t read_capability(void)
{
	return cpu_features.machine_check ? read_msr(MSR_CAPABILITY) : 0;
}

static unsigned bank_count(uint64_t capability)
{
	return min_u64(capability & CAPABILITY_BANKS,
		       cpu_features.scalable_mca ? MAX_SCALABLE_BANKS : MAX_BANKS);
}

static void enable_bank(unsigned bank)
{
	/* Before Nehalem, bank 0's control register aliases one that the firmware owns. */
	if (bank == 0 && cpu_features.intel && cpu_features.family == 6 &&
	    cpu_features.model < MODEL_NEHALEM)
		return;
	if (cpu_features.scalable_mca)
		try_write_msr(msr_of(bank, CONFIG),
			      read_bank(bank, CONFIG) | CONFIG_SCALABLE_ENABLE);
	/* A speculative walk of the GART's table raises false alarms. */
	try_write_msr(msr_of(bank, CONTROL),
		      machine_check_is_amd_northbridge(bank) ? ~CONTROL_AMD_GART_WALK : UINT64_MAX);
}

/* Firmware that keeps a bank for itself makes it read as 0. */
static bool logs_memory_errors(unsigned bank)
{
	return (machine_check_is_intel_server() || machine_check_is_amd_northbridge(bank) ||
		machine_check_is_amd_umc(read_bank(bank, IDENTITY))) &&
	       read_bank(bank, CONTROL);
}

bool machine_check_enable(void)
{
	uint64_t capability = read_capability();
	bool sees_memory = false;

	for (unsigned bank = 0; bank < bank_count(capability); bank++) {
		enable_bank(bank);
		sees_memory |= logs_memory_errors(bank);
	}
	if (capability & CAPABILITY_GLOBAL_CONTROL)
		try_write_msr(MSR_GLOBAL_CONTROL, UINT64_MAX);
	return sees_memory && !cpu_features.hypervisor;
}

/*
 * Reads and clears a bank; false if it is empty. AMD also logs a deferred error in a second set of
 * registers, where it survives a later error in the first.
 */
static bool take_registers(struct bank_registers *out)
{
	unsigned bank = out->bank;
	uint64_t status = read_bank(bank, STATUS);
	bool is_in_first_log = status & BANK_VALID;

	out->status = is_in_first_log ? status : read_bank(bank, DEFERRED_STATUS);
	if (!(out->status & BANK_VALID))
		return false;
	if (out->status & BANK_HAS_ADDRESS)
		out->address = read_bank(bank, is_in_first_log ? ADDRESS : DEFERRED_ADDRESS);
	if (out->status & BANK_HAS_MISC)
		out->misc = read_bank(bank, MISC);
	out->identity = read_bank(bank, IDENTITY);
	if (is_in_first_log)
		try_write_msr(msr_of(bank, STATUS), 0);
	else
		out->status |= BANK_AMD_DEFERRED;
	if (cpu_features.scalable_mca && out->status & BANK_AMD_DEFERRED)
		try_write_msr(msr_of(bank, DEFERRED_STATUS), 0);
	return true;
}

bool machine_check_take(struct machine_check *event)
{
	uint64_t capability = read_capability();

	for (unsigned bank = 0; bank < bank_count(capability); bank++) {
		struct bank_registers registers = {
			.bank = bank,
			.has_counter = !cpu_features.amd && capability & CAPABILITY_COUNTERS,
		};

		if (take_registers(&registers)) {
			*event = machine_check_decode(&registers);
			return true;
		}
	}
	return false;
}

void machine_check_acknowledge(void)
{
	if (cpu_features.machine_check)
		write_msr(MSR_MCG_STATUS, 0);
}
