/* Reads a limine.conf, as Limine's CONFIG.md describes it. Pure; it trusts nothing. */
#pragma once

#include "boot/guest_plan.h"

#define LIMINE_MAX_ENTRIES 64
#define LIMINE_NO_TIMEOUT UINT64_MAX

struct limine_entry {
	struct slice title, body;
	unsigned depth; /* from 0 */
	bool is_folder, is_expanded;
};

/* Its slices point into the text. Entries for other CPUs or firmware are left out. */
struct limine_conf {
	struct limine_entry entries[LIMINE_MAX_ENTRIES];
	size_t entry_count;
	size_t default_entry; /* an index; `entry_count` if the file names none that exists */
	uint64_t timeout_ms;
};

/* Drops comments and the definitions of macros, and replaces their uses. */
void limine_conf_expand(struct text_buffer *out, struct slice text);

/* Takes what limine_conf_expand() made. Returns what is wrong, or NULL. */
const char *limine_conf_parse(struct limine_conf *conf, struct slice text);

bool limine_entry_is_ours(const struct limine_entry *entry);

/* If it returns false, `problem` says why. */
bool limine_entry_plan(struct guest_plan *plan, const struct limine_entry *entry,
		       struct text_buffer *problem);
