/* Files from the TFTP server that we were booted from, through the firmware's PXE protocol. */
#pragma once

#include "efi/firmware/loader.h"

bool pxe_was_used(void);

/* Appends the boot file's name without its folder, if a DHCP reply has it. */
void pxe_put_boot_file(struct text_buffer *name);

/*
 * As file_open_to_read(), with the boot file's folder as the root. The whole file is fetched here,
 * and `file` supports only Read and Close. An error message is valid until the next call.
 */
const char *pxe_open(const char *path, EFI_FILE **file, uint64_t *size);
