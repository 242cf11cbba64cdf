/*
 * A kernel that checks what the Limine protocol promises, for base revision REVISION (-1: no tag).
 * It shares no definition with the loader: responses are read as the words that the protocol lists.
 */
#pragma once

#include "arch/x86_64/cpu.h"
#include "lib/string.h"

#define BASE_REVISION (REVISION < 0 ? 0 : REVISION)
#define STACK_BYTES (300 * KIB)
#define CHECK(condition) check(condition, #condition)

enum {
	USABLE,
	RESERVED,
	ACPI,
	NVS,
	BAD,
	RECLAIMABLE,
	EXECUTABLE,
	FRAMEBUFFER,
	RESERVED_MAPPED,
	UNLISTED
};

struct request {
	uint64_t id[4], revision, *response, arguments[3];
};

struct entry_state {
	uint64_t rdi, others[14], rflags, return_address;
};

struct page {
	bool mapped, writable, executable, user;
	uint64_t frame, pat_index;
};

struct table_register {
	uint16_t limit;
	const uint64_t *base;
} PACKED;

extern uint64_t hhdm;

void check(bool holds, const char *what);
void say(const char *format, ...) PRINTF_LIKE(1);

/* Registers, descriptor tables, stack and APIC of the calling CPU. */
void check_cpu_state(const struct entry_state *state);

struct page look_up(uint64_t address);
uint64_t type_at(uint64_t physical);
uint64_t type_behind(const void *pointer);
void check_memory(const uint64_t *map_response);

void map_interrupt_controllers(void);
void check_interrupt_controllers(bool is_boot_cpu);
void check_interrupts(void);
