/* From the loader into the kernel. */
#pragma once

#include "efi/firmware/loader.h"
#include "lib/elf_image.h"

struct handoff {
	void *file; /* the kernel's, checked and in tested pages */
	struct elf_image kernel;
	phys_addr info;		    /* where the boot_info will go */
	phys_addr root, outer_root; /* the second has five levels if the firmware's has */
};

/* Checks the kernel's file, and sets the bytes of core that handoff_prepare() will take. */
bool handoff_measure(struct handoff *handoff, size_t *size);

/* Loads the kernel into the core, with page tables that are just enough to start it. */
bool handoff_prepare(struct handoff *handoff, struct boot_info *info);

_Noreturn void handoff_enter(const struct handoff *handoff, const struct boot_info *info);
