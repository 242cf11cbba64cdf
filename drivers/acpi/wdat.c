/* Validates and interprets the WDAT's instructions to stop, query and feed the watchdog. */
#include "drivers/acpi/wdat.h"

#include "arch/x86_64/cpu.h"
#include "mm/kmalloc.h"
#include "mm/memmap.h"
#include "mm/vmem.h"

#define WDAT_LONGEST_COUNTDOWN 52
#define WDAT_FLAGS 60
#define WDAT_ENTRY_COUNT 64
#define WDAT_ENTRIES 68
#define FLAG_ENABLED BIT(0)
#define MAX_ENTRIES 256

enum action { ACTION_FEED = 1, ACTION_ASK_RUNNING = 8, ACTION_ASK_STOPPED = 10, ACTION_STOP = 11 };
enum operation { READ_VALUE = 0, WRITE_VALUE = 2, WRITE_COUNTDOWN = 3, KEEP_OTHER_BITS = 0x80 };
enum space { SPACE_MEMORY, SPACE_PORT };
enum access { ACCESS_8 = 1, ACCESS_16, ACCESS_32 };
enum answer { UNANSWERED, NO, YES };

struct PACKED entry {
	uint8_t action, operation, reserved[2];
	uint8_t space, bit_width, bit_offset, access;
	uint64_t address;
	uint32_t value, mask;
};

struct instruction {
	struct entry entry;
	void *window; /* NULL for a port */
};

struct wdat {
	uint32_t longest_countdown;
	size_t count;
	struct instruction instructions[];
};

static bool is_needed(const struct entry *entry)
{
	return entry->action == ACTION_FEED || entry->action == ACTION_STOP ||
	       entry->action == ACTION_ASK_RUNNING || entry->action == ACTION_ASK_STOPPED;
}

static bool add_instruction(struct wdat *wdat, const struct entry *entry)
{
	if (entry->access < ACCESS_8 || entry->access > ACCESS_32 || entry->bit_offset >= 32 ||
	    !entry->address)
		return false;
	struct instruction *instruction = &wdat->instructions[wdat->count++];
	size_t size = BIT(entry->access - ACCESS_8);

	*instruction = (struct instruction){ .entry = *entry };
	if (entry->space == SPACE_PORT)
		return entry->address <= UINT16_MAX;
	if (entry->space == SPACE_MEMORY && is_aligned(entry->address, size) &&
	    entry->address < PHYS_ADDRESS_LIMIT)
		instruction->window = vmem_map_device(entry->address, size);
	return instruction->window;
}

struct wdat *wdat_open(struct table_view table)
{
	size_t count = view_field(table, WDAT_ENTRY_COUNT, 4);

	if (!(view_field(table, WDAT_FLAGS, 1) & FLAG_ENABLED) || count > MAX_ENTRIES ||
	    WDAT_ENTRIES + count * sizeof(struct entry) > table.size)
		return NULL;
	const struct entry *entries = (const void *)(table.data + WDAT_ENTRIES);
	struct wdat *wdat = kcalloc(1, sizeof *wdat + count * sizeof(struct instruction));

	if (!wdat)
		return NULL;
	wdat->longest_countdown = view_field(table, WDAT_LONGEST_COUNTDOWN, 4);
	for (size_t i = 0; i < count; i++) {
		/* A partial action could do anything, so one bad entry rejects the whole table. */
		if (is_needed(&entries[i]) && !add_instruction(wdat, &entries[i])) {
			wdat_close(wdat);
			return NULL;
		}
	}
	return wdat;
}

void wdat_close(struct wdat *wdat)
{
	for (size_t i = 0; i < wdat->count; i++)
		vmem_free(wdat->instructions[i].window);
	kfree(wdat);
}

static uint32_t read_register(const struct instruction *instruction)
{
	const volatile void *window = instruction->window;
	uint16_t port = instruction->entry.address;

	if (instruction->entry.access == ACCESS_8)
		return window ? *(const volatile uint8_t *)window : port_read8(port);
	if (instruction->entry.access == ACCESS_16)
		return window ? *(const volatile uint16_t *)window : port_read16(port);
	return window ? *(const volatile uint32_t *)window : port_read32(port);
}

static void write_register(const struct instruction *instruction, uint32_t value)
{
	volatile void *window = instruction->window;
	uint16_t port = instruction->entry.address;
	enum access access = instruction->entry.access;

	if (window && access == ACCESS_8)
		*(volatile uint8_t *)window = value;
	else if (window && access == ACCESS_16)
		*(volatile uint16_t *)window = value;
	else if (window)
		*(volatile uint32_t *)window = value;
	else if (access == ACCESS_8)
		port_write8(port, value);
	else if (access == ACCESS_16)
		port_write16(port, value);
	else
		port_write32(port, value);
}

static void write_field(const struct instruction *instruction, uint32_t value)
{
	const struct entry *entry = &instruction->entry;
	uint32_t mask = entry->mask << entry->bit_offset;
	uint32_t kept = entry->operation & KEEP_OTHER_BITS ? read_register(instruction) & ~mask : 0;

	write_register(instruction, kept | (value << entry->bit_offset & mask));
}

static bool field_has_value(const struct instruction *instruction)
{
	const struct entry *entry = &instruction->entry;

	return (read_register(instruction) >> entry->bit_offset & entry->mask) == entry->value;
}

/*
 * Runs the action's instructions, and returns the result of the last read. A countdown is written
 * as the longest allowed: some watchdogs are fed that way, and 0 could fire them at once.
 */
static enum answer run(const struct wdat *wdat, enum action action)
{
	enum answer answer = UNANSWERED;

	for (size_t i = 0; i < wdat->count; i++) {
		const struct instruction *instruction = &wdat->instructions[i];
		enum operation operation = instruction->entry.operation & ~KEEP_OTHER_BITS;

		if (instruction->entry.action != action)
			continue;
		if (operation == READ_VALUE)
			answer = field_has_value(instruction) ? YES : NO;
		else if (operation == WRITE_VALUE)
			write_field(instruction, instruction->entry.value);
		else if (operation == WRITE_COUNTDOWN)
			write_field(instruction,
				    min_u64(wdat->longest_countdown, instruction->entry.mask));
	}
	return answer;
}

static bool is_stopped(const struct wdat *wdat)
{
	enum answer running = run(wdat, ACTION_ASK_RUNNING);

	return running == UNANSWERED ? run(wdat, ACTION_ASK_STOPPED) == YES : running == NO;
}

bool wdat_stop(const struct wdat *wdat)
{
	run(wdat, ACTION_STOP);
	return is_stopped(wdat);
}

void wdat_feed(const struct wdat *wdat)
{
	run(wdat, ACTION_FEED);
}
