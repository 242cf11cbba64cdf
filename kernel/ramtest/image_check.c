/*
 * Compares the two copies of each read-only segment. If they differ, a hash shows
 * which is damaged.
 */
#include "kernel/ramtest/image_check.h"

#define VECTOR_BYTES 8

#include "arch/x86_64/cpu.h"
#include "arch/x86_64/features.h"
#include "arch/x86_64/layout.h"
#include "arch/x86_64/stream.h"
#include "kernel/machine/machine.h"
#include "lib/elf_image.h"
#include "lib/random.h"

/* The two copies of a read-only segment: as loaded, and in the ELF file. */
struct copies {
	uint64_t *loaded, *file;
	size_t words;
	uint64_t hash; /* from when the two first agreed; 0 if they never have */
};

static struct copies segments[2];

static void find_segments(void)
{
	const struct boot_info *boot = machine.boot;
	static struct elf_image image;
	size_t count = 0;

	if (elf_parse(&image, phys_to_virt(boot->kernel_file.start), boot->kernel_file.count))
		return;
	for (const struct elf_segment *s = image.segments;
	     s < image.segments + image.segment_count && count < ARRAY_SIZE(segments); s++)
		if (!s->writable)
			segments[count++] = (struct copies){
				.loaded = phys_to_virt(boot->kernel_frames + s->offset),
				.file = phys_to_virt(boot->kernel_file.start + s->file_offset),
				.words = s->file_size / sizeof(uint64_t),
			};
}

static uint64_t hash_of(const uint64_t *words, size_t count)
{
	uint64_t hash = 0;

	for (size_t i = 0; i < count; i++)
		hash = random_mix(hash + RANDOM_STEP + words[i]);
	return hash | 1;
}

/* Flushes both copies before comparing them, because the cache would hide damage in the RAM. */
static bool agree_in_ram(const struct copies *copies)
{
	uint64_t differences = 0;

	for (size_t i = 0; i < copies->words; i += CACHE_LINE / sizeof(uint64_t)) {
		line_flush(copies->loaded + i, cpu_features.clflushopt);
		line_flush(copies->file + i, cpu_features.clflushopt);
	}
	stream_fence();
	for (size_t i = 0; i < copies->words; i++)
		differences |= copies->loaded[i] ^ copies->file[i];
	return !differences;
}

static void write_read_only_word(uint64_t *word, uint64_t value)
{
	bool interrupts = interrupts_disable();
	uint64_t cr0 = read_cr0();

	write_cr0(cr0 & ~CR0_WP);
	WRITE_ONCE(*word, value);
	write_cr0(cr0);
	interrupts_restore(interrupts);
}

/*
 * If `suspect` does not match the hash, reports each word in which it differs from `other`. Repairs
 * those words if `other` does match.
 */
static void report_and_repair(uint64_t *suspect, const uint64_t *other, const struct copies *copies,
			      void (*report)(struct ram_error error))
{
	if (hash_of(suspect, copies->words) == copies->hash)
		return;
	bool is_other_intact = hash_of(other, copies->words) == copies->hash;

	static uint32_t repair_count;

	for (size_t i = 0; i < copies->words; i++) {
		struct ram_error error = { .epoch = repair_count,
					   .address = virt_to_phys(suspect + i),
					   .expected = other[i],
					   .actual = suspect[i] };

		if (error.expected == error.actual)
			continue;
		if (is_other_intact)
			write_read_only_word(suspect + i, error.expected);
		report(error);
	}
	repair_count += is_other_intact;
}

void image_check(void (*report)(struct ram_error error))
{
	if (!segments->words)
		find_segments();
	for (struct copies *copies = segments; copies < segments + ARRAY_SIZE(segments); copies++) {
		if (!agree_in_ram(copies)) {
			report_and_repair(copies->loaded, copies->file, copies, report);
			report_and_repair(copies->file, copies->loaded, copies, report);
		} else if (!copies->hash) {
			copies->hash = hash_of(copies->file, copies->words);
		}
	}
}
