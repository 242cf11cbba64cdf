/* Runs the audit's rules on a map that the host command has read from a file. */
#include <stdio.h>
#include <stdlib.h>

#include "diag/audit/rules.h"
#include "tools/helper/helper.h"

static void *resize(void *block, size_t size)
{
	block = realloc(block, size);
	if (!block) {
		perror("memkeel-helper");
		exit(EXIT_TROUBLE);
	}
	return block;
}

static void take_mtrr(struct mtrr_state *mtrrs, const char *word, const uint64_t *values)
{
	if (!strcmp(word, "mtrrs")) {
		mtrrs->enabled = values[0];
		mtrrs->fixed_enabled = values[1];
		mtrrs->default_type = values[2];
		mtrrs->tom2 = values[3];
	} else if (!strcmp(word, "fixed")) {
		for (phys_addr at = values[0]; at < min_u64(values[1], MIB); at += PAGE_SIZE)
			mtrrs->fixed[mtrr_fixed_index(at)] = values[2];
	} else if (mtrrs->variable_count < MTRR_MAX_VARIABLE) {
		mtrrs->variable[mtrrs->variable_count++] =
			(struct mtrr_pair){ align_down(values[0], PAGE_SIZE) | values[2],
					    values[1] | MTRR_VALID };
	}
}

/* Reads the map from standard input. Returns whether it had MTRR lines. */
static bool read_map(struct audited_map *subject, struct mtrr_state *mtrrs, uint64_t *lost_bytes)
{
	bool has_mtrrs = false;
	char line[200];

	while (fgets(line, sizeof line, stdin)) {
		char *rest = line, *word = strsep(&rest, " ");
		uint64_t values[4] = { 0 };

		for (size_t i = 0; rest && i < ARRAY_SIZE(values); i++)
			values[i] = strtoul(rest, &rest, 16);
		if (!strcmp(word, "lost")) {
			*lost_bytes = values[0];
			continue;
		}
		if (strcmp(word, "entry") != 0) {
			take_mtrr(mtrrs, word, values);
			has_mtrrs = true;
			continue;
		}
		if (is_power_of_two(subject->count + 1))
			subject->descriptors =
				resize(subject->descriptors,
				       2 * (subject->count + 1) * sizeof *subject->descriptors);
		subject->descriptors[subject->count++] =
			(struct mem_descriptor){ .type = values[0],
						 .start = values[1],
						 .pages = values[2],
						 .attributes = values[3] };
	}
	return has_mtrrs;
}

int audit_saved_map(bool is_e820, size_t entries, uint64_t usable_bytes)
{
	struct audited_map subject = { .is_e820 = is_e820 };
	struct mtrr_state mtrrs = { 0 };
	struct audit audit = { 0 };
	uint64_t lost_bytes = 0;
	bool has_mtrrs = read_map(&subject, &mtrrs, &lost_bytes);
	void *storage = resize(NULL, memmap_storage_size(subject.count));

	subject.map = memmap_build(subject.descriptors, subject.count, storage);
	audit_map(&audit, &subject);
	if (has_mtrrs)
		audit_caching(&audit, &subject.map, &mtrrs);
	audit_lost_to_mtrrs(&audit, lost_bytes);
	free(subject.descriptors);
	free(storage);
	return audit_finish(&audit, entries, usable_bytes) ? EXIT_SUCCESS : EXIT_FAULT;
}
