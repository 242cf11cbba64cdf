/*
 * The heap's calls with red zones round each block, and with freed blocks poisoned and held in a
 * quarantine. An overflow panics when the block is freed; a write after free, when the block
 * leaves the quarantine or at the next check. One heap per program may use them.
 */
#pragma once

#include "mm/heap.h"

MM_BEGIN_DECLARATIONS

#define HEAP_POISON_NEW 0xa5
#define HEAP_POISON_FREED 0x6b

void *heap_debug_alloc(struct heap_cpu *cpu, size_t size);
void *heap_debug_calloc(struct heap_cpu *cpu, size_t count, size_t size);
void *heap_debug_alloc_aligned(struct heap_cpu *cpu, size_t size, size_t alignment);
void *heap_debug_realloc(struct heap_cpu *cpu, void *block, size_t size);
void heap_debug_free(struct heap_cpu *cpu, void *block);
const char *heap_debug_check(struct heap_cpu *cpu);

/* As heap_cpu_drain(), but it first empties the quarantine. */
void heap_debug_cpu_drain(struct heap_cpu *cpu);

MM_END_DECLARATIONS
