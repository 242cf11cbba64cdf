/* A UEFI program that reads /module in one call: the least that any loader must do. */
#include <efi.h>

#define MOST_BYTES (32UL << 20)

EFI_STATUS efi_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system);

EFI_STATUS efi_main(EFI_HANDLE handle, EFI_SYSTEM_TABLE *system)
{
	static CHAR16 name[] = L"module", done[] = L"the file is read\r\n";
	EFI_BOOT_SERVICES *services = system->BootServices;
	EFI_LOADED_IMAGE *own;
	EFI_SIMPLE_FILE_SYSTEM_PROTOCOL *volume;
	EFI_FILE *root, *file;
	EFI_PHYSICAL_ADDRESS pages;

	if (services->HandleProtocol(handle, &(EFI_GUID)EFI_LOADED_IMAGE_PROTOCOL_GUID,
				     (void **)&own) ||
	    services->HandleProtocol(own->DeviceHandle,
				     &(EFI_GUID)EFI_SIMPLE_FILE_SYSTEM_PROTOCOL_GUID,
				     (void **)&volume) ||
	    volume->OpenVolume(volume, &root) ||
	    root->Open(root, &file, name, EFI_FILE_MODE_READ, 0) ||
	    services->AllocatePages(AllocateAnyPages, EfiLoaderData, MOST_BYTES / EFI_PAGE_SIZE,
				    &pages) ||
	    file->Read(file, &(UINTN){ MOST_BYTES }, (void *)pages))
		return EFI_LOAD_ERROR;
	return system->ConOut->OutputString(system->ConOut, done);
}
