/*
 * Decides whether a bank's entry is a memory error, and which of its fields can be trusted. See SDM
 * vol. 3, "Interpreting the MCA Error Codes", and APM vol. 2, "Machine Check Architecture".
 */
#include "arch/x86_64/machine_check_decode.h"

#include "arch/x86_64/features.h"

#define STATUS_OVERFLOW BIT(62)
#define STATUS_UNCORRECTED BIT(61)
#define STATUS_ENABLED BIT(60)
#define STATUS_COUNT(status) ((status) >> 38 & 0x7fff)
#define STATUS_AMD_ECC (BIT(46) | BIT(45))
#define STATUS_AMD_POISON BIT(43)
#define STATUS_AMD_CODE(status) ((status) >> 16 & (cpu_features.scalable_mca ? 0x3f : 0x1f))

#define CODE_MASK 0xef80
#define CODE_MEMORY_CONTROLLER 0x0080
#define CODE_MEMORY_AS_CACHE 0x0280 /* DRAM in front of persistent memory */
#define CODE_CHANNEL 0xf	    /* all ones: not specified */

#define MISC_LOWEST_BIT(misc) ((misc) % 64)
#define MISC_ADDRESS_MODE(misc) ((misc) >> 6 & 7)
#define MODE_PHYSICAL 2

#define IDENTITY_UNIT(identity) ((identity) >> 32 & 0xfff)
#define IDENTITY_TYPE(identity) ((identity) >> 48)
#define IDENTITY_CHANNEL(identity) ((identity) >> 20 & 0xfff)
#define UNIT_UMC 0x96
#define UNIT_CORE 0xb0
#define TYPE_INSTRUCTION_FETCH 1

#define FAMILY_ZEN 0x17
#define AMD_CODE_ECC 0
#define AMD_CODE_GART_WALK 5
#define AMD_CODE_CHIPKILL_ECC 8
#define AMD_CODE_ERRATUM_1114 10
#define INTEL_FALSE_PARITY_MASK 0xa0000000ffffffff /* errata HSD131, BDM48 and SKX37 */
#define INTEL_FALSE_PARITY 0x80000000000f0005

bool machine_check_is_amd_northbridge(unsigned bank)
{
	return cpu_features.amd && cpu_features.family < FAMILY_ZEN && bank == AMD_NORTHBRIDGE_BANK;
}

bool machine_check_is_amd_umc(uint64_t identity)
{
	return IDENTITY_UNIT(identity) == UNIT_UMC;
}

bool machine_check_is_intel_server(void)
{
	static const uint8_t models[] = {
		0x1a, 0x1e, 0x2c, 0x2e, 0x2f,		  /* Nehalem, Westmere */
		0x2d, 0x3e, 0x3f, 0x4f, 0x56,		  /* Sandy Bridge to Broadwell */
		0x55, 0x6a, 0x6c, 0x8f, 0xcf, 0xad, 0xaf, /* Skylake and later */
		0x57, 0x85, 0x5f, 0x86,			  /* Xeon Phi, Atom */
	};

	for (size_t i = 0; i < ARRAY_SIZE(models); i++)
		if (cpu_features.model == models[i])
			return cpu_features.intel && cpu_features.family == 6;
	return false;
}

static bool has_memory_code(uint64_t status)
{
	return (status & CODE_MASK) == CODE_MEMORY_CONTROLLER ||
	       (status & CODE_MASK) == CODE_MEMORY_AS_CACHE;
}

static void decode_architectural(const struct bank_registers *in, struct machine_check *event)
{
	event->is_memory = has_memory_code(in->status);
	event->channel = in->status & CODE_CHANNEL;
	event->has_channel = event->is_memory && event->channel != CODE_CHANNEL;
	event->has_address = event->is_memory;
	if (in->status & BANK_HAS_MISC && in->misc) {
		event->has_address = MISC_ADDRESS_MODE(in->misc) == MODE_PHYSICAL;
		event->address = align_down(event->address, BIT(MISC_LOWEST_BIT(in->misc)));
	}
	if (in->has_counter && event->corrected)
		event->count = max_u64(event->count, STATUS_COUNT(in->status));
	/*
	 * EN only says whether an exception was enabled. Xeons log corrected DRAM
	 * errors without it.
	 */
	if (event->is_memory && event->corrected)
		event->is_informational = false;
	if (in->bank == 0 && (in->status & INTEL_FALSE_PARITY_MASK) == INTEL_FALSE_PARITY)
		event->is_informational = true;
}

static bool is_amd_erratum_1114(const struct bank_registers *in)
{
	return cpu_features.family == FAMILY_ZEN && cpu_features.model >= 0x10 &&
	       cpu_features.model <= 0x2f && IDENTITY_UNIT(in->identity) == UNIT_CORE &&
	       IDENTITY_TYPE(in->identity) == TYPE_INSTRUCTION_FETCH &&
	       STATUS_AMD_CODE(in->status) == AMD_CODE_ERRATUM_1114;
}

/* Cache errors set the ECC bits too, so only the kind of bank identifies a memory error. */
static void decode_amd(const struct bank_registers *in, struct machine_check *event)
{
	unsigned code = STATUS_AMD_CODE(in->status);

	if (machine_check_is_amd_umc(in->identity)) {
		/* A UMC's address is relative to its channel, so it is not a physical address. */
		event->is_memory = event->has_channel = code == AMD_CODE_ECC;
		event->channel = IDENTITY_CHANNEL(in->identity);
	} else if (machine_check_is_amd_northbridge(in->bank)) {
		event->is_memory = event->has_address =
			in->status & STATUS_AMD_ECC &&
			(code == AMD_CODE_ECC || code == AMD_CODE_CHIPKILL_ECC);
		event->is_informational |= code == AMD_CODE_GART_WALK;
	} else {
		event->has_address = in->status & STATUS_AMD_POISON;
		event->is_informational |= is_amd_erratum_1114(in);
	}
}

struct machine_check machine_check_decode(const struct bank_registers *registers)
{
	uint64_t status = registers->status;
	bool corrected =
		!(status & STATUS_UNCORRECTED) && !(cpu_features.amd && status & BANK_AMD_DEFERRED);
	struct machine_check event = {
		.bank = registers->bank,
		.status = status,
		.address = registers->address % BIT(cpu_features.address_bits),
		.corrected = corrected,
		.overflowed = status & STATUS_OVERFLOW,
		/* An overflow adds no uncorrected error: the lost one may have been corrected. */
		.count = corrected && status & STATUS_OVERFLOW ? 2 : 1,
		.is_informational = !(status & STATUS_ENABLED),
	};

	/* No AMD CPU uses Intel's memory codes, but hypervisors inject them on AMD too. */
	if (cpu_features.amd && !has_memory_code(status))
		decode_amd(registers, &event);
	else
		decode_architectural(registers, &event);
	event.has_address = event.has_address && status & BANK_HAS_ADDRESS;
	if (!event.has_address)
		event.address = 0;
	return event;
}
