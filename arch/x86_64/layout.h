/* The virtual addresses in the kernel half, which every address space shares. */
#pragma once

#include "lib/base.h"

#define DIRECT_MAP_START ((virt_addr)0xffff800000000000)
#define DIRECT_MAP_SIZE (64 * TIB)

/* Each of the windows below takes one entry of the root page table. */
#define WINDOW_SIZE (512 * GIB)
#define HEAP_START ((virt_addr)0xffffc00000000000)
#define AREAS_START ((virt_addr)0xffffc08000000000)	   /* stacks and device mappings */
#define SCRATCH_START ((virt_addr)0xffffc10000000000)	   /* for the command that is running */
#define EARLY_SCREEN_START ((virt_addr)0xffffc18000000000) /* until `memory_init` ends */
#define UARTS_START ((virt_addr)0xffffc20000000000)

/* A memory-mapped UART has a fixed address from the kernel's entry on, so any panic can use it. */
enum uart_slot { UART_CONSOLE, UART_EVENTS };

static inline virt_addr uart_address(enum uart_slot slot, phys_addr registers)
{
	return UARTS_START + slot * MIB + registers % PAGE_SIZE;
}

/* Where the loader maps the frame buffer. The offset within a large page is preserved. */
static inline virt_addr early_screen_address(phys_addr base)
{
	return EARLY_SCREEN_START + base % HUGE_PAGE_SIZE;
}

static inline void *phys_to_virt(phys_addr address)
{
	return (void *)((uintptr_t)DIRECT_MAP_START + address);
}

static inline phys_addr virt_to_phys(const void *in_direct_map)
{
	return (uintptr_t)in_direct_map - DIRECT_MAP_START;
}
