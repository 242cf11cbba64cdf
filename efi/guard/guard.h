/* The options `exclude`, `tested` and `next`. docs/guard.md describes them. */
#pragma once

#include "efi/firmware/loader.h"

/*
 * For a boot that goes on to Memkeel's kernel: notes the machine's fingerprint, and takes the
 * excluded pages out of the map. What goes wrong is noted as a problem with the options.
 */
void guard_own_boot(struct boot_info *info);

/* Takes the pages out and starts `next`. Returns only on failure, which is in loader.failure. */
void guard_next_boot(struct boot_info *info);
