/* What the loader's files share. */
#pragma once

#include <efi.h>

#include "boot/boot_info.h"
#include "diag/ramtest/outcome.h"
#include "lib/format.h"

struct loader {
	EFI_HANDLE handle;
	EFI_SYSTEM_TABLE *system;
	EFI_BOOT_SERVICES *services;
	EFI_LOADED_IMAGE *image;
	EFI_FILE *volume; /* the one that we were loaded from, or NULL */
	struct boot_info *info;
	char failure[400];
	bool is_failure_serious; /* it may be the hardware's, and no report tells of it */
};

extern struct loader loader;

/* Notes why the boot cannot go on. Returns false, for the caller to return. */
bool loader_fail(const char *format, ...) PRINTF_LIKE(1);

/* The same, for the verdict FAIL: FOUND_NO_SOUND_HOME or FOUND_LOADER_DAMAGED. */
bool loader_fail_ram(enum finding_code finding, phys_addr first_error);

/* NULL if the handle lacks it. */
void *loader_protocol(EFI_HANDLE handle, EFI_GUID guid);

/* Any handle's instance, or NULL. */
void *loader_locate(EFI_GUID guid);

bool loader_secure_boot_is_on(void);

/* Tells the user of the failure, and of any bad options. */
void loader_show_failure(bool firmware_console_works);
