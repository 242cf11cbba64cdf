/* The loader's first instructions, which check the loader before anything relies on it. */
#pragma once

#include <efi.h>

#include "efi/home/own_file.h"

/* The firmware calls this. */
EFI_STATUS EFIAPI efi_entry(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system);

/*
 * The rest of the loader, in main.c. `damage` is NULL if the loader is intact. Returns only if the
 * boot fails or the program that `next` names has ended.
 */
EFI_STATUS loader_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system,
		       const struct loader_damage *damage);
