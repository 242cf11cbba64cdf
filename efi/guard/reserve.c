/* Allocates the excluded pages, and implements the four boot-service hooks for those in use. */
#include "efi/guard/reserve.h"

#include "efi/firmware/exit_boot.h"
#include "efi/firmware/pages.h"
#include "efi/guard/exclusion.h"
#include "lib/string.h"

/* Room for what later loaders add to the map. */
#define LATER_DESCRIPTORS 1024

/*
 * Allocating pages grows the firmware's own lists, perhaps into a range that is not yet allocated.
 * So it can take several rounds.
 */
#define TAKING_ROUNDS 3

static struct {
	EFI_BOOT_SERVICES firmware; /* the services before they were hooked */
	struct range_set pages;
	char *map;
	size_t map_capacity, stride;
	bool is_hooked, map_is_busy;
} reserved;

typedef void part_visitor(uint32_t type, struct phys_range part, uint64_t *bytes);

static void visit_descriptor(const char *bytes, part_visitor *visit, uint64_t *sum)
{
	struct mem_descriptor descriptor;
	struct phys_range rest, part;

	memcpy(&descriptor, bytes, sizeof descriptor);
	if (!mem_descriptor_range(&descriptor, &rest))
		return;
	for (; range_size(part = range_set_first_inside(&reserved.pages, rest));
	     rest.start = part.end)
		visit(descriptor.type, part, sum);
}

/*
 * Calls `visit` on each reserved part of the firmware's unhooked map, and returns the bytes that it
 * has summed. If the map cannot be read, returns the size of the whole set.
 */
static uint64_t visit_pages(part_visitor *visit)
{
	UINTN size = reserved.map_capacity, key, stride;
	UINT32 version;
	uint64_t sum = 0;

	/* A timer's callback may allocate, and so re-enter this function through a hook. */
	if (__atomic_exchange_n(&reserved.map_is_busy, true, __ATOMIC_ACQUIRE))
		return range_set_bytes(&reserved.pages, ALL_ADDRESSES);
	if (reserved.firmware.GetMemoryMap(&size, (void *)reserved.map, &key, &stride, &version))
		sum = range_set_bytes(&reserved.pages, ALL_ADDRESSES);
	else
		for (size_t at = 0; at + reserved.stride <= size; at += reserved.stride)
			visit_descriptor(reserved.map + at, visit, &sum);
	WRITE_RELEASE(reserved.map_is_busy, false);
	return sum;
}

static void take_if_free(uint32_t type, struct phys_range part, uint64_t *refused)
{
	EFI_PHYSICAL_ADDRESS start = part.start;

	if (type == UEFI_CONVENTIONAL &&
	    reserved.firmware.AllocatePages(AllocateAddress, EfiUnusableMemory,
					    range_size(part) / PAGE_SIZE, &start))
		*refused += range_size(part);
}

static void count_if_usable(uint32_t type, struct phys_range part, uint64_t *usable)
{
	*usable += uefi_type_is_usable(type) ? range_size(part) : 0;
}

/* No page of the set was unusable at the start, so each unusable one is ours to free. */
static void free_if_taken(uint32_t type, struct phys_range part, uint64_t *refused)
{
	if (type == UEFI_UNUSABLE &&
	    reserved.firmware.FreePages(part.start, range_size(part) / PAGE_SIZE))
		*refused += range_size(part);
}

static void take_free_pages(void)
{
	for (int round = 0; round < TAKING_ROUNDS && visit_pages(take_if_free); round++)
		;
}

static bool overlaps_reserved(phys_addr start, uint64_t size)
{
	return range_size(range_set_first_inside(&reserved.pages,
						 (struct phys_range){ start, start + size }));
}

/* This hook allocates nothing, so the firmware's map key stays valid for ExitBootServices. */
static EFI_STATUS EFIAPI get_memory_map(UINTN *size, EFI_MEMORY_DESCRIPTOR *map, UINTN *key,
					UINTN *stride, UINT32 *version)
{
	size_t capacity = size ? *size / reserved.stride : 0;
	EFI_STATUS status = reserved.firmware.GetMemoryMap(size, map, key, stride, version);

	if (!size || (status && status != EFI_BUFFER_TOO_SMALL))
		return status;
	if (status) {
		*size += 2 * reserved.pages.count * reserved.stride;
		return status;
	}
	size_t count = exclusion_overlay(&reserved.pages, map, *size / reserved.stride, capacity,
					 reserved.stride);

	*size = count * reserved.stride;
	return count > capacity ? EFI_BUFFER_TOO_SMALL : EFI_SUCCESS;
}

/* If the firmware returns reserved pages, frees them, takes them out of use, and asks again. */
static EFI_STATUS EFIAPI allocate_pages(EFI_ALLOCATE_TYPE how, EFI_MEMORY_TYPE type, UINTN count,
					EFI_PHYSICAL_ADDRESS *start)
{
	EFI_PHYSICAL_ADDRESS requested = start ? *start : 0;
	EFI_STATUS status = reserved.firmware.AllocatePages(how, type, count, start);

	if (status || !start || !overlaps_reserved(*start, count * PAGE_SIZE) ||
	    reserved.firmware.FreePages(*start, count))
		return status;
	take_free_pages();
	*start = requested;
	return reserved.firmware.AllocatePages(how, type, count, start);
}

/* As allocate_pages(), but a small block is not retried: it shares a page that stays in use. */
static EFI_STATUS EFIAPI allocate_pool(EFI_MEMORY_TYPE type, UINTN size, void **block)
{
	EFI_STATUS status = reserved.firmware.AllocatePool(type, size, block);

	if (status || size < PAGE_SIZE || !overlaps_reserved((uintptr_t)*block, size) ||
	    reserved.firmware.FreePool(*block))
		return status;
	take_free_pages();
	return reserved.firmware.AllocatePool(type, size, block);
}

/* LoadImage allocates without going through the table of services, so it needs its own hook. */
static EFI_STATUS EFIAPI load_image(BOOLEAN boot_policy, EFI_HANDLE parent, EFI_DEVICE_PATH *path,
				    void *source, UINTN size, EFI_HANDLE *image)
{
	take_free_pages();
	return reserved.firmware.LoadImage(boot_policy, parent, path, source, size, image);
}

/* Copies the four hookable services into the firmware's table, and updates the table's CRC. */
static void set_services(const EFI_BOOT_SERVICES *from)
{
	EFI_BOOT_SERVICES *services = loader.services;
	UINT32 crc = 0;

	services->GetMemoryMap = from->GetMemoryMap;
	services->AllocatePages = from->AllocatePages;
	services->AllocatePool = from->AllocatePool;
	services->LoadImage = from->LoadImage;
	services->Hdr.CRC32 = 0;
	services->CalculateCrc32(services, services->Hdr.HeaderSize, &crc);
	services->Hdr.CRC32 = crc;
}

/* Moves the map buffer and the set to newly allocated pages. False if memory runs out. */
static bool reallocate_buffers(void)
{
	size_t set_size = reserved.pages.count * sizeof *reserved.pages.ranges;
	char *buffer = pages_alloc(reserved.map_capacity + set_size);

	if (!buffer)
		return false;
	reserved.pages.ranges =
		memcpy(buffer + reserved.map_capacity, reserved.pages.ranges, set_size);
	pages_free(reserved.map);
	reserved.map = buffer;
	return true;
}

bool reserve_begin(const struct range_set *pages)
{
	struct firmware_map map;

	if (!firmware_map_fetch(&map))
		return false;
	pages_free(map.buffer);
	reserved.firmware = *loader.services;
	reserved.pages = *pages;
	reserved.stride = map.descriptor_size;
	reserved.map_capacity = align_up(
		map.size + (2 * pages->count + LATER_DESCRIPTORS) * reserved.stride, PAGE_SIZE);
	if (reallocate_buffers()) {
		take_free_pages();
		/* The first buffer may itself lie in bad pages, so move once more. */
		if (reallocate_buffers())
			return true;
	}
	reserve_undo();
	return loader_fail("no memory to keep track of the excluded pages");
}

uint64_t reserve_finish(void)
{
	take_free_pages();
	uint64_t in_use = visit_pages(count_if_usable);

	reserved.is_hooked = in_use;
	if (reserved.is_hooked)
		set_services(&(EFI_BOOT_SERVICES){ .GetMemoryMap = get_memory_map,
						   .AllocatePages = allocate_pages,
						   .AllocatePool = allocate_pool,
						   .LoadImage = load_image });
	return in_use;
}

void reserve_undo(void)
{
	/*
	 * Overwrite even another program's later hook: it would call ours after this
	 * image is gone.
	 */
	if (reserved.is_hooked)
		set_services(&reserved.firmware);
	if (reserved.map)
		visit_pages(free_if_taken);
	pages_free(reserved.map);
	memset(&reserved, 0, sizeof reserved);
}
