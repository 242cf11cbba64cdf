/* Reads memkeel.efi again when it is damaged in memory, to tell bad RAM from a bad file. */
#pragma once

#include "efi/entry.h"

/* Notes the cause as the loader's failure. A damaged loader does not go on. */
void own_file_explain_damage(const struct loader_damage *damage);

/*
 * Returns the kernel's ELF file in tested pages, checked against the seal; free it with
 * pages_free(). Words that the RAM had damaged become errors of the run. NULL after loader_fail().
 */
void *own_file_copy_kernel(void);
