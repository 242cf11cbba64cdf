/* The RAM under test: taken from the allocator, and accounted for to the byte. */
#pragma once

#include "diag/ramtest/engine/engine.h"
#include "diag/ramtest/findings/log.h"

struct ram_target {
	struct phys_range range;
	struct ram_extent *extents; /* by NUMA node, then by address */
	size_t count;
	uint64_t swept_bytes, loader_bytes, twin_bytes;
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

/* `was_swept` says whether at least one sweep has checked all of the target. */
uint64_t ram_target_tested_bytes(const struct ram_target *target, bool was_swept);

/* The usable RAM that `range` and `reclaim` leave out. */
uint64_t ram_target_withheld_bytes(const struct ram_target *target);

/* Emits a record for each reason why usable RAM was not tested. */
void ram_target_account(const struct ram_target *target, bool was_swept);
