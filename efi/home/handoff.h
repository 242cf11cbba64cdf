/* The hand-off from the loader to Memkeel's kernel. home.h explains the core. */
#pragma once

#include "efi/firmware/loader.h"
#include "lib/elf_image.h"

struct handoff {
	void *file; /* the kernel's ELF file, checked and in tested pages */
	struct elf_image kernel;
	phys_addr info;		    /* where the boot_info will go */
	phys_addr root, outer_root; /* outer_root has five levels if the firmware uses five */
};

/*
 * Checks the kernel's file, and sets `size` to the bytes of the core that handoff_prepare() will
 * take. On failure, returns false with the cause in loader.failure.
 */
bool handoff_measure(struct handoff *handoff, size_t *size);

/*
 * Loads the kernel into the core, with page tables that are just enough to start it. Needs
 * home_choose(). On failure, returns false with the cause in loader.failure.
 */
bool handoff_prepare(struct handoff *handoff, struct boot_info *info);

/* Copies `info` into the core and jumps to the kernel. Boot services must have ended. */
_Noreturn void handoff_enter(const struct handoff *handoff, const struct boot_info *info);
