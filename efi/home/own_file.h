/* Reads memkeel.efi again when it is damaged in memory, to tell bad RAM from a bad file. */
#pragma once

#include "lib/base.h"

/* What the entry point found wrong with the loader. */
struct loader_damage {
	/* The loader as it was found, before relocation changed it. NULL if there was no room. */
	uint64_t *snapshot;
	phys_addr stuck_word; /* among the loader's variables; 0 if there is none */
};

/*
 * Works out whether the RAM or the file is at fault, and stores that in loader.failure. The caller
 * must then end the boot.
 */
void own_file_explain_damage(const struct loader_damage *damage);

/*
 * Returns the kernel's ELF file in tested pages, checked against the seal; free it with
 * pages_free(). Words that the RAM had damaged become errors of the run. On failure, returns NULL
 * with the cause in loader.failure.
 */
void *own_file_copy_kernel(void);
