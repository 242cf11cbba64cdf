/* The loader's first instructions, which check the loader before anything relies on it. */
#pragma once

#include <efi.h>

#include "lib/base.h"

struct loader_damage {
	/* The loader as it was found, before relocation changed it. NULL if there was no room. */
	uint64_t *snapshot;
	phys_addr stuck_word; /* among the loader's variables; 0 if there is none */
};

/* The firmware calls this. */
EFI_STATUS EFIAPI efi_entry(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system);

/* The rest of the loader, in main.c. `damage` is NULL if there is none. */
EFI_STATUS loader_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system,
		       const struct loader_damage *damage);
