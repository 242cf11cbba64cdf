/* The volumes that the firmware can read, by the names that Limine gives them. */
#pragma once

#include "boot/guest_plan.h"
#include "efi/firmware/loader.h"

/* Sets `device` to the volume of the path's resource. Returns what is wrong, or NULL. */
const char *volume_find(const struct guest_path *path, EFI_HANDLE *device);

/* Returns the volume's partition number and identifiers, as the Limine protocol reports them. */
struct limine_volume volume_describe(EFI_HANDLE device);
