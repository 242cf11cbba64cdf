#include "efi/firmware/exit_boot.h"
#include "efi/firmware/pages.h"
#include "tests/unit/support/test.h"

struct loader loader;

static struct firmware {
	size_t entries, stride;
	size_t growth_per_allocation, growth_per_exit, exits_to_refuse;
	bool hides_stride, exited;
	size_t key, exit_calls, live_pages;
} firmware;

bool loader_fail(const char *format, ...)
{
	struct text_buffer text = text_buffer_over(loader.failure, sizeof loader.failure);
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	return false;
}

static EFI_STATUS EFIAPI get_memory_map(UINTN *size, EFI_MEMORY_DESCRIPTOR *buffer, UINTN *key,
					UINTN *stride, UINT32 *version)
{
	bool fits = *size >= firmware.entries * firmware.stride;

	assert_false(firmware.exited);
	*size = firmware.entries * firmware.stride;
	if (fits || !firmware.hides_stride)
		*stride = firmware.stride;
	if (!fits)
		return EFI_BUFFER_TOO_SMALL;
	memset(buffer, 0xee, *size);
	for (size_t i = 0; i < firmware.entries && firmware.stride >= sizeof *buffer; i++)
		memcpy((char *)buffer + i * firmware.stride,
		       &(EFI_MEMORY_DESCRIPTOR){ .NumberOfPages = i }, sizeof *buffer);
	*key = firmware.key;
	*version = 1;
	return EFI_SUCCESS;
}

/* As its callbacks would, it changes the map in each call that it refuses. */
static EFI_STATUS EFIAPI exit_services(EFI_HANDLE image, UINTN key)
{
	(void)image;
	if (firmware.exit_calls++ < firmware.exits_to_refuse) {
		firmware.entries += firmware.growth_per_exit;
		firmware.key++;
	}
	firmware.exited = key == firmware.key;
	return firmware.exited ? EFI_SUCCESS : EFI_INVALID_PARAMETER;
}

static EFI_STATUS EFIAPI allocate_pages(EFI_ALLOCATE_TYPE how, EFI_MEMORY_TYPE type, UINTN count,
					EFI_PHYSICAL_ADDRESS *start)
{
	(void)how, (void)type;
	assert_int_equal(firmware.exit_calls, 0);
	*start = (uintptr_t)aligned_alloc(PAGE_SIZE, count * PAGE_SIZE);
	firmware.live_pages += count;
	firmware.entries += firmware.growth_per_allocation;
	firmware.key++;
	return EFI_SUCCESS;
}

static EFI_STATUS EFIAPI free_pages(EFI_PHYSICAL_ADDRESS start, UINTN count)
{
	free((void *)start);
	firmware.live_pages -= count;
	return EFI_SUCCESS;
}

static bool leave(struct firmware behaviour)
{
	static EFI_BOOT_SERVICES services = { .GetMemoryMap = get_memory_map,
					      .ExitBootServices = exit_services,
					      .AllocatePages = allocate_pages,
					      .FreePages = free_pages };
	struct mem_descriptor descriptors[1000];
	struct firmware_map map;
	bool attempted = false;

	firmware = behaviour;
	loader = (struct loader){ .services = &services };
	bool left = firmware_map_fetch(&map) && exit_boot_services(&map, &attempted);

	assert_int_equal(left, firmware.exited);
	assert_int_equal(attempted, firmware.exit_calls > 0);
	if (left) {
		assert_int_equal(firmware_map_count(&map), firmware.entries);
		descriptors_unpack(descriptors, map.buffer, firmware.entries, map.descriptor_size);
		for (size_t i = 0; i < firmware.entries; i++)
			assert_int_equal(descriptors[i].pages, i);
	}
	pages_free_all();
	assert_int_equal(firmware.live_pages, 0);
	return left;
}

TEST(any_descriptor_size_works_even_if_it_is_told_late)
{
	static const size_t strides[] = { 40, 44, 48, 64, 200 };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(strides); i++)
		assert_true(leave((struct firmware){
			300, strides[i / 2], .growth_per_allocation = 2, .hides_stride = i % 2 }));
}

TEST(a_stale_key_is_retried_with_the_grown_map)
{
	assert_true(
		leave((struct firmware){ 100, 48, .growth_per_exit = 12, .exits_to_refuse = 10 }));
	assert_int_equal(firmware.exit_calls, 11);
}

TEST(hopeless_firmware_is_named_and_nothing_stays_allocated)
{
	assert_false(leave((struct firmware){ .entries = 100, .stride = 32 }));
	assert_contains(loader.failure, "32 bytes long");
	assert_false(leave((struct firmware){ 100, 48, .growth_per_allocation = 500 }));
	assert_contains(loader.failure, "keeps growing");
	assert_false(
		leave((struct firmware){ 100, 48, .growth_per_exit = 500, .exits_to_refuse = 1 }));
	assert_contains(loader.failure, "keeps growing");
	assert_false(leave((struct firmware){ 100, 48, .exits_to_refuse = SIZE_MAX }));
	assert_contains(loader.failure, "ExitBootServices failed");
}
