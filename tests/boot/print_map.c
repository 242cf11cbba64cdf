/*
 * Stands in for an OS's loader: prints its load options and the map with which it left boot
 * services. With the options "return" it ends at once instead.
 */
#include <efi.h>

#include "arch/x86_64/clock.h"
#include "arch/x86_64/cpu.h"
#include "drivers/serial/serial.h"
#include "lib/format.h"
#include "lib/string.h"

#define COM1 0x3f8
#define BAUD 115200
#define GUESSED_TSC_HZ 3000000000
#define MAX_EXIT_ATTEMPTS 4

EFI_STATUS efi_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system);

static struct serial serial;

static void PRINTF_LIKE(1) print(const char *format, ...)
{
	TEXT_BUFFER(line, 400);
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&line, format, arguments);
	va_end(arguments);
	serial_write(&serial, line.data);
}

static bool has_sound_crc(EFI_BOOT_SERVICES *services)
{
	UINT32 stated = services->Hdr.CRC32, crc = 0;

	services->Hdr.CRC32 = 0;
	services->CalculateCrc32(services, services->Hdr.HeaderSize, &crc);
	services->Hdr.CRC32 = stated;
	return crc == stated;
}

static EFI_STATUS leave_and_print(EFI_HANDLE handle, EFI_BOOT_SERVICES *services)
{
	UINTN capacity = 0, size = 0, key, stride;
	UINT32 version;
	char *map;

	if (services->GetMemoryMap(&capacity, NULL, &key, &stride, &version) !=
	    EFI_BUFFER_TOO_SMALL)
		return EFI_PROTOCOL_ERROR;
	/* As little slack as loaders commonly allow. */
	capacity += 4 * stride;
	EFI_STATUS status = services->AllocatePool(EfiLoaderData, capacity, (void **)&map);

	for (int i = 0; i < MAX_EXIT_ATTEMPTS && !status; i++) {
		size = capacity;
		status = services->GetMemoryMap(&size, (void *)map, &key, &stride, &version);
		if (!status && !services->ExitBootServices(handle, key))
			break;
	}
	if (status)
		return status;
	for (size_t at = 0; at < size; at += stride) {
		const EFI_MEMORY_DESCRIPTOR *entry = (const void *)(map + at);

		print("{\"event\":\"entry\",\"type\":%u,\"start\":%lu,\"pages\":%lu}\n",
		      entry->Type, entry->PhysicalStart, entry->NumberOfPages);
	}
	print("{\"event\":\"left\"}\n");
	cpu_halt_forever();
}

EFI_STATUS efi_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system)
{
	EFI_BOOT_SERVICES *services = system->BootServices;
	EFI_LOADED_IMAGE *own;
	TEXT_BUFFER(options, 200);
	uint64_t now = read_tsc();

	clock_init(GUESSED_TSC_HZ);
	serial = serial_open((struct serial_option){ SERIAL_FIXED, COM1, BAUD }, 0);
	if (services->HandleProtocol(handle, &(EFI_GUID)EFI_LOADED_IMAGE_PROTOCOL_GUID,
				     (void **)&own))
		return EFI_LOAD_ERROR;
	for (size_t i = 0; i < own->LoadOptionsSize / sizeof(CHAR16); i++)
		text_printf(&options, "\\u%04x", ((const CHAR16 *)own->LoadOptions)[i]);
	print("\n{\"event\":\"started\",\"options\":\"%s\",\"crc\":%s,\"image\":%lu,\"tsc\":%lu}\n",
	      options.data, has_sound_crc(services) ? "true" : "false", (uintptr_t)own->ImageBase,
	      now);
	if (own->LoadOptionsSize == sizeof L"return" &&
	    !memcmp(own->LoadOptions, L"return", sizeof L"return"))
		return EFI_SUCCESS;
	return leave_and_print(handle, services);
}
