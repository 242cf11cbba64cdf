#pragma once

#include "efi/firmware/loader.h"

/*
 * Settles `serial=auto`, and turns off a UART whose address is not a device's. From then on, the
 * options `serial` and `events` say where the UARTs are, for the loader and the kernel alike.
 */
void serial_ports_settle(struct boot_info *info);
