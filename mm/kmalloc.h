/*
 * The heap of the calling CPU, under the usual names. mm/heap.h has the contracts. Built with
 * HEAP_DEBUG, these add red zones, poison and a quarantine (mm/heap_debug.h).
 */
#pragma once

#include "lib/base.h"

MM_BEGIN_DECLARATIONS

void *kmalloc(size_t size);
void *kcalloc(size_t count, size_t size);
void *kmalloc_aligned(size_t size, size_t alignment);
void *krealloc(void *block, size_t size);
void kfree(void *block);

/* Returns what is inconsistent, or NULL. */
const char *kmalloc_check(void);

/* Empties this CPU's magazines and returns every free page to the heap's backend. */
void kmalloc_trim(void);

MM_END_DECLARATIONS
