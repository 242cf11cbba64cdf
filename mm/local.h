/*
 * Private to mm/: allocation on the calling CPU that is safe under a lock, because it never
 * reclaims. Instead the outermost call, which has changed nothing when it fails, drops its locks,
 * makes room and starts again.
 */
#pragma once

#include "mm/frame.h"

/* Returns zeroed memory for kfree(), or NULL. */
void *mm_local_alloc(size_t size);

/* Returns a frame that is not zeroed, or NO_FRAME. vmem.c defines it. */
phys_addr mm_local_alloc_frame(enum frame_zone zone);

/*
 * The caller holds no lock. mm_local_trim() trims the heap. mm_local_reclaim() runs the kernel's
 * reclaim hook, and returns true if that freed something.
 */
void mm_local_trim(void);
bool mm_local_reclaim(size_t wanted);

/*
 * Call with no lock held, after an allocation has failed. Returns true if the caller
 * should try again. `tries` starts at 0. It always trims the heap, so that a failed call
 * leaves no frames there.
 */
bool mm_local_make_room(size_t wanted, unsigned *tries);

/*
 * kmalloc.c defines these, and local.c has weak versions for a kernel with its own kmalloc().
 * Only local.c may call them: a call from another file could make the linker pull kmalloc.c into
 * such a kernel.
 */
void *mm_heap_calloc(size_t size);
void mm_heap_trim(void);
