/* The commands about physical memory: `memmap` and `meminfo`. */
#include "kernel/machine/machine.h"
#include "kernel/machine/memory.h"
#include "kernel/shell/commands.h"
#include "mm/vmem.h"

static void show_descriptor(const struct mem_descriptor *descriptor)
{
	phys_addr end = descriptor->start + descriptor->pages * PAGE_SIZE;
	TEXT_BUFFER(type, 16);
	TEXT_BUFFER(columns, 80);

	if (uefi_type_name(descriptor->type))
		text_printf(&type, "%s", uefi_type_name(descriptor->type));
	else
		text_printf(&type, "%08X", descriptor->type);
	text_printf(&columns, "%016lX-%016lX %016lX %016lX", descriptor->start, end - 1,
		    descriptor->pages, descriptor->attributes);
	EMIT("region", TONE_PLAIN, "{type:-10} {_columns}", HEX("start", descriptor->start),
	     HEX("end", end), TEXT("type", type.data), HEX("attributes", descriptor->attributes),
	     COUNT("pages", descriptor->pages), TEXT("_columns", columns.data));
}

bool command_memmap(void)
{
	EMIT_HEADING("Type       Start            End              # Pages          Attributes");
	for (size_t i = 0; i < machine.descriptor_count; i++)
		show_descriptor(&machine.descriptors[i]);
	EMIT("memmap", TONE_PLAIN, "Total: {entries} entries, {usable_bytes} usable",
	     COUNT("entries", machine.descriptor_count),
	     BYTES("usable_bytes", machine_usable_bytes()));
	return true;
}

bool command_meminfo(void)
{
	struct frame_stats frames = frame_pool_stats(&frame_pool);
	struct heap_stats heap = heap_stats(&kernel_heap);
	uint64_t used = (frames.total - frames.free) * PAGE_SIZE, total = frames.total * PAGE_SIZE;
	uint64_t tables = vmem_table()->table_count * PAGE_SIZE;

	EMIT_HEADING("Memory in use");
	EMIT("meminfo", TONE_PLAIN,
	     "Frames [{_frames:24}] {used_bytes} of {total_bytes}\n"
	     "Tables [{_tables:24}] {table_bytes} of the {used_bytes} in use\n"
	     "Heap   [{_heap:24}] {heap_used_bytes} of {heap_bytes} mapped\n"
	     "Free: {free_frames} frames, {free_huge_frames} whole 2 MiB frames among them\n"
	     "Frame metadata: {metadata_bytes}. Bad RAM kept out of use: {bad_bytes}",
	     BYTES("total_bytes", total), BYTES("used_bytes", used),
	     COUNT("free_frames", frames.free), COUNT("free_huge_frames", frames.free_huge),
	     BYTES("metadata_bytes", frames.metadata_bytes), BYTES("table_bytes", tables),
	     BYTES("heap_bytes", heap.committed), BYTES("heap_used_bytes", heap.in_use),
	     BYTES("bad_bytes", range_set_bytes(&bad_memory, ALL_ADDRESSES)),
	     BAR("_frames", used, total), BAR("_tables", tables, used),
	     BAR("_heap", heap.in_use, heap.committed));
	return true;
}
