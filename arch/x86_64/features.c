/* Decodes Intel's and AMD's CPUID leaves into cpu_features. */
#include "arch/x86_64/features.h"

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/memory_type.h"
#include "lib/string.h"

#define EXTENDED 0x80000000
#define HYPERVISOR_LEAF 0x40000000
#define TOPOLOGY_LEAF 0xb
#define CACHE_KIND_INSTRUCTION 2

/* CPUID may list no caches, or leave out one that lies beside the memory controller. */
#define MIN_ASSUMED_CACHE (16 * MIB)

struct cpu_features cpu_features;

/* Returns zeros for a leaf beyond the last, for which CPUID would repeat the last one's answer. */
static struct cpuid leaf(uint32_t number, uint32_t subleaf)
{
	return number <= cpuid(number & EXTENDED, 0).eax ? cpuid(number, subleaf)
							 : (struct cpuid){ 0 };
}

static void detect_caches(struct cpu_features *features)
{
	for (uint32_t index = 0; index < 16; index++) {
		struct cpuid cache = leaf(features->amd ? EXTENDED + 0x1d : 4, index);
		unsigned kind = cache.eax & 31, level = cache.eax >> 5 & 7;

		if (!kind)
			break;
		if (kind != CACHE_KIND_INSTRUCTION && level - 1 < MAX_CACHE_LEVELS)
			features->cache_bytes[level - 1] =
				((cache.ebx >> 22) + 1UL) * ((cache.ebx >> 12 & 0x3ff) + 1) *
				((cache.ebx & 0xfff) + 1) * (cache.ecx + 1);
	}
	if (features->cache_bytes[0] || !features->amd)
		return;
	features->cache_bytes[0] = (leaf(EXTENDED + 5, 0).ecx >> 24) * KIB;
	features->cache_bytes[1] = (leaf(EXTENDED + 6, 0).ecx >> 16) * KIB;
	features->cache_bytes[2] = (leaf(EXTENDED + 6, 0).edx >> 18) * (512 * KIB);
}

static void detect_model(struct cpu_features *features, uint32_t signature)
{
	unsigned family = signature >> 8 & 0xf;

	features->family = family + (family == 0xf ? signature >> 20 & 0xff : 0);
	features->model = (signature >> 4 & 0xf) | (family >= 6 ? signature >> 12 & 0xf0 : 0);
}

void cpu_features_detect(void)
{
	struct cpuid vendor = leaf(0, 0), basic = leaf(1, 0), more = leaf(7, 0);
	uint32_t extended = leaf(EXTENDED + 1, 0).edx,
		 address_bits = leaf(EXTENDED + 8, 0).eax & 0xff;
	struct cpu_features found = {
		.intel = !memcmp(&vendor.ebx, "Genu", 4),
		.amd = !memcmp(&vendor.ebx, "Auth", 4) || !memcmp(&vendor.ebx, "Hygo", 4),
		.hypervisor = basic.ecx & BIT(31),
		.no_execute = extended & BIT(20),
		.gigabyte_pages = extended & BIT(26),
		.smep = more.ebx & BIT(7),
		.smap = more.ebx & BIT(20),
		.pat = basic.edx & BIT(16),
		.mtrr = basic.edx & BIT(12),
		.machine_check = basic.edx & BIT(7) && basic.edx & BIT(14),
		.apic = basic.edx & BIT(9),
		.x2apic = basic.ecx & BIT(21),
		.avx2 = basic.ecx & BIT(26) && basic.ecx & BIT(28) && more.ebx & BIT(5),
		.clflushopt = more.ebx & BIT(23),
		.core_thermometer = leaf(6, 0).eax & BIT(0),
		.package_thermometer = leaf(6, 0).eax & BIT(6),
		.address_bits = address_bits ? address_bits : 36,
	};
	struct cpuid hypervisor = cpuid(HYPERVISOR_LEAF, 0);

	found.emulated = found.hypervisor && !memcmp(&hypervisor.ebx, "TCGT", 4);
	/* AMD erratum 400: in C1E, which hlt may enter, the APIC timer does not run. */
	found.timer_stops_in_halt = found.amd && !found.hypervisor && !(leaf(6, 0).eax & BIT(2));
	for (size_t i = 0; i < 3; i++) {
		struct cpuid text = leaf(EXTENDED + 2 + i, 0);

		memcpy(found.brand + i * sizeof text, &text, sizeof text);
	}
	found.scalable_mca = found.amd && leaf(EXTENDED + 7, 0).ebx & BIT(3);
	detect_model(&found, basic.eax);
	detect_caches(&found);
	cpu_features = found;
}

uint64_t cpu_cache_bytes(void)
{
	uint64_t total = 0;

	for (size_t level = 0; level < MAX_CACHE_LEVELS; level++)
		total += cpu_features.cache_bytes[level];
	return max_u64(total, MIN_ASSUMED_CACHE);
}

unsigned cpu_package(void)
{
	struct cpuid cores = leaf(TOPOLOGY_LEAF, 1);

	if (cpu_features.amd)
		return leaf(EXTENDED + 0x1e, 0).ecx & 0xff;
	return cores.ebx ? cores.edx >> (cores.eax & 31) : 0;
}

struct pte_format cpu_pte_format(uint64_t pat)
{
	return (struct pte_format){
		.levels = 4,
		.largest_leaf_level = cpu_features.gigabyte_pages ? 2 : 1,
		.no_execute = cpu_features.no_execute,
		.cache_layout = cpu_features.pat ? pat : PAT_POWER_ON,
	};
}
