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
 * Takes every free frame in the range but those of Memkeel's home, which the kernel goes on using,
 * and the frames that earlier tests found bad. A frame that is the same cells as one in use is
 * reported, and left out. False if memory runs out.
 */
bool ram_target_claim(struct ram_target *target, struct phys_range range,
		      void (*report_alias)(struct ram_error error));

/* Gives back all but the frames in bad_memory. */
void ram_target_release(struct ram_target *target);

uint32_t ram_target_node(const struct ram_extent *extent);

/* Adds the log's pages to bad_memory. Workers may be adding to the log meanwhile. */
void ram_target_note_bad(struct ram_log *log);
