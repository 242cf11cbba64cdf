/* A bump allocator over frames in the direct map. Nothing is ever freed. */
#include "kernel/limine/arena.h"

#include "arch/x86_64/layout.h"
#include "lib/string.h"
#include "mm/frame.h"

void *arena_alloc(size_t size)
{
	static char *next;
	static size_t left;

	size = align_up(max_u64(size, 1), 16);
	if (!next || size > left) {
		size_t count = align_up(size, PAGE_SIZE) / PAGE_SIZE;
		phys_addr frames = count == 1 ? frame_alloc(mm_frame_cpu(), FRAME_ANYWHERE)
					      : frame_alloc_run(mm_frame_cpu(), count, PAGE_SIZE,
								FRAME_ANYWHERE);

		if (!frames)
			mm_bug("cannot start the kernel: no %zu bytes are left for its stacks and "
			       "tables",
			       size);
		next = phys_to_virt(frames);
		left = count * PAGE_SIZE;
	}
	next += size;
	left -= size;
	return memset(next - size, 0, size);
}

void *arena_copy(const void *data, size_t size)
{
	return memcpy(arena_alloc(size), data, size);
}

const char *arena_copy_text(const char *text)
{
	return arena_copy(text, strlen(text) + 1);
}
