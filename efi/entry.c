/*
 * The entry point: checks the loader's image in RAM, relocates it, and calls loader_main(). Until
 * the checks are over, nothing here uses a global variable or calls another file: the image is not
 * yet relocated, and each further byte of code is one more that may be damaged.
 */
#include "efi/entry.h"

#define VECTOR_BYTES 8

#include "arch/x86_64/stream.h"
#include "diag/ramtest/engine/line.h"
#include "efi/home/seal.h"

#define READING_TIME_US 3000000

/* From gnu-efi and the linker. */
// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
EFI_STATUS _relocate(char *base, char *dynamic, EFI_HANDLE handle, EFI_SYSTEM_TABLE *system);
extern char _DYNAMIC[] IN_IMAGE;
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/*
 * Inverts a cache line, reads it back from RAM, and restores it. Sets `stuck_word` if a word reads
 * back wrong. The checksum alone would miss a bit that is stuck at a variable's initial value.
 */
static void find_stuck_bit(volatile uint64_t *line, phys_addr *stuck_word)
{
	uint64_t inverse[WORDS_PER_LINE];

	for (size_t i = 0; i < WORDS_PER_LINE; i++)
		line[i] = inverse[i] = ~line[i];
	line_flush((const void *)line, false);
	stream_fence();
	for (size_t i = 0; i < WORDS_PER_LINE; i++) {
		if (line[i] != inverse[i])
			*stuck_word = (uintptr_t)&line[i];
		line[i] = ~inverse[i];
	}
}

static bool is_damaged(struct loader_damage *damage)
{
	for (uint64_t *line = loader_data_start; line < loader_data_end; line += WORDS_PER_LINE)
		find_stuck_bit(line, &damage->stuck_word);
	/* The firmware has just written the image, so the cache may hold what the RAM has lost. */
	for (size_t i = 0; i < seal_loader_words(); i += WORDS_PER_LINE)
		line_flush(loader_start + i, false);
	stream_fence();
	return damage->stuck_word || !seal_matches_loader(loader_start);
}

/* Prints a first warning, because the code that finds the cause may itself be damaged. */
static void warn_of_damage(EFI_SYSTEM_TABLE *system)
{
	static const CHAR16 message[] =
		L"\r\nMemkeel: it is damaged in memory: the RAM or the file is faulty.\r\n";

	if (system->ConOut)
		system->ConOut->OutputString(system->ConOut, (CHAR16 *)message);
	system->BootServices->Stall(READING_TIME_US);
}

/* Copies the loader before relocation changes it. Returns pool memory, or NULL. */
static uint64_t *take_snapshot(EFI_BOOT_SERVICES *services)
{
	const size_t size = seal_loader_words() * sizeof(uint64_t);
	void *snapshot;

	if (services->AllocatePool(EfiLoaderData, size, &snapshot))
		return NULL;
	services->CopyMem(snapshot, (void *)loader_start, size);
	return snapshot;
}

EFI_STATUS EFIAPI efi_entry(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system)
{
	struct loader_damage damage = { 0 };
	const bool has_damage = is_damaged(&damage);

	if (has_damage) {
		warn_of_damage(system);
		damage.snapshot = take_snapshot(system->BootServices);
	}
	_relocate(ImageBase, _DYNAMIC, handle, system);
	EFI_STATUS status = loader_main(handle, system, has_damage ? &damage : NULL);

	if (damage.snapshot)
		system->BootServices->FreePool(damage.snapshot);
	return status;
}
