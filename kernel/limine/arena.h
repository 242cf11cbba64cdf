/*
 * Memory for what the guest kernel is handed. The guest sees it as reclaimable, at the same virtual
 * address as we do.
 */
#pragma once

#include "lib/base.h"

/* Zeroed and 16-aligned; whole pages are page-aligned. Panics if memory runs out. */
void *arena_alloc(size_t size);

void *arena_copy(const void *data, size_t size);
const char *arena_copy_text(const char *text);
