/*
 * Keeps pages from whatever runs after us. Free ones are allocated as unusable memory. Only if some
 * are in use are boot services hooked: GetMemoryMap then shows those as unusable too, and the
 * allocators take them once they are freed.
 *
 * The hooks lie in this image, which is loader code and so stays until boot services end. Every
 * way back to the firmware must pass reserve_undo().
 */
#pragma once

#include "efi/firmware/loader.h"
#include "lib/range_set.h"

/*
 * Copies the set, and allocates those of its pages that are free. On failure, returns false with
 * the cause in loader.failure, and nothing stays allocated.
 */
bool reserve_begin(const struct range_set *pages);

/*
 * Call after reserve_begin(), once the caller has freed what it can. Allocates the newly freed
 * pages, and installs the hooks if any are still in use. Returns the bytes that are in use.
 */
uint64_t reserve_finish(void);

/* Puts the services and the map back as they were. Harmless if nothing was reserved. */
void reserve_undo(void);
