/* Decides which UARTs the loader and the kernel use. */
#pragma once

#include "efi/firmware/loader.h"

/*
 * Resolves `serial=auto`, and rejects a UART whose address cannot be a device's. From then on, the
 * options `serial` and `events` say where the UARTs are, for the loader and the kernel alike.
 */
void serial_ports_resolve(struct boot_info *info);
