/* The RAM under test: taken from the allocator, and given back without its bad pages. */
#pragma once

#include "diag/ramtest/account.h"
#include "diag/ramtest/engine/engine.h"
#include "diag/ramtest/findings/log.h"

struct ram_target {
	struct ram_claim claim;
	struct ram_extent *extents; /* by NUMA node, then by address */
	size_t count;
};

/*
 * Takes the range's free frames outside Memkeel's home, and also the frames that earlier tests
 * found bad, to test them again. A frame that aliases one in use is reported, and left out. Boot
 * CPU only. False if memory runs out.
 */
bool ram_target_claim(struct ram_target *target, struct phys_range range,
		      void (*report_alias)(struct ram_error error));

/* Frees the target's frames, except those in bad_memory. */
void ram_target_release(struct ram_target *target);

/* The NUMA node that an extent lies on. */
uint32_t ram_target_node(const struct ram_extent *extent);

/* Adds the log's pages to bad_memory. Workers may be adding to the log meanwhile. */
void ram_target_note_bad(struct ram_log *log);
