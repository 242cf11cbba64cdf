/* Turns an ELF image's segments into page mappings, including pages that two segments share. */
#include "mm/map_elf.h"

enum mm_status map_elf_image(struct page_table *table, const struct elf_image *image,
			     phys_addr frames, unsigned extra)
{
	enum mm_status status = MM_OK;
	uint64_t mapped_end = 0;

	for (size_t i = 0; i < image->segment_count && status == MM_OK; i++) {
		const struct elf_segment *segment = &image->segments[i];
		uint64_t start = align_down(segment->offset, PAGE_SIZE);
		uint64_t end = align_up(segment->offset + segment->size, PAGE_SIZE);
		struct page_attributes attributes = {
			extra | (segment->writable ? PAGE_WRITE : 0) |
				(segment->executable ? PAGE_EXECUTE : 0),
			CACHE_WB,
		};

		if (start < mapped_end) {
			struct mapping shared = paging_translate(table, image->base + start).page;

			shared.attributes.access |= attributes.access;
			status = paging_protect(table, shared.start, PAGE_SIZE, shared.attributes);
			start = mapped_end;
		}
		if (status == MM_OK)
			status = paging_map(table, image->base + start, frames + start, end - start,
					    attributes);
		mapped_end = end;
	}
	return status;
}
