/*
 * The kernel writes only raw sectors. So the loader has the firmware write blank files of full
 * size, and then looks up their sectors in the FAT.
 */
#include "efi/report/report_files.h"

#include "arch/x86_64/cpu.h"
#include "drivers/fat.h"
#include "drivers/pci.h"
#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "lib/random.h"
#include "lib/string.h"
#include "present/loader_report.h"

#define READ_WRITE (EFI_FILE_MODE_READ | EFI_FILE_MODE_WRITE)
#define WRITE_PIECE_SIZE (64 * KIB)
#define FOLDER_SHORT_NAME REPORT_FOLDER "    "
#define STICK_IS_FULL "the stick is full"

_Static_assert(FAT_PIECE_SIZE == REPORT_SECTOR_SIZE, "one offset for each sector");

struct partition {
	EFI_DISK_IO *disk;
	uint32_t media_id;
	uint64_t offset;
};

/* The PCI class code of the controller on a device path. 0 if it is not on PCI. */
static uint32_t controller_class(EFI_DEVICE_PATH *path)
{
	EFI_GUID guid = EFI_PCI_IO_PROTOCOL_GUID;
	EFI_HANDLE controller;
	uint32_t class_code;

	if (loader.services->LocateDevicePath(&guid, &path, &controller))
		return 0;
	EFI_PCI_IO_PROTOCOL *pci = loader_protocol(controller, guid);

	if (!pci || pci->Pci.Read(pci, EfiPciIoWidthUint32, PCI_CLASS, 1, &class_code))
		return 0;
	return class_code >> 8;
}

/* Why the kernel could not reach the stick, or NULL. */
static const char *check_controller(EFI_DEVICE_PATH *path)
{
	switch (controller_class(path)) {
	case PCI_CLASS_XHCI:
	case PCI_CLASS_EHCI:
		return NULL;
	case PCI_CLASS_OHCI:
	case PCI_CLASS_UHCI:
		return "the stick is on an unsupported USB 1 controller; try another port, or a "
		       "USB 2 hub";
	default:
		return "the stick is not on an xHCI or EHCI controller on PCI";
	}
}

/*
 * Finds the boot partition, on a stick that the kernel can write. Returns what is
 * wrong, or NULL.
 */
static const char *find_partition(struct partition *partition)
{
	EFI_HANDLE device = loader.image->DeviceHandle;
	EFI_DEVICE_PATH *path = loader_protocol(device, (EFI_GUID)EFI_DEVICE_PATH_PROTOCOL_GUID);
	const EFI_BLOCK_IO *blocks = loader_protocol(device, (EFI_GUID)EFI_BLOCK_IO_PROTOCOL_GUID);

	partition->disk = loader_protocol(device, (EFI_GUID)EFI_DISK_IO_PROTOCOL_GUID);
	if (!loader.volume || !blocks || !partition->disk ||
	    !device_path_find(path, MESSAGING_DEVICE_PATH, MSG_USB_DP))
		return "Memkeel was not started from a USB stick";
	const char *problem = check_controller(path);

	if (problem)
		return problem;
	if (blocks->Media->ReadOnly)
		return "the stick is read-only";
	partition->media_id = blocks->Media->MediaId;
	/*
	 * Take the last partition node: a logical partition follows its extended one in the path,
	 * and its start is relative to the disk.
	 */
	for (const EFI_DEVICE_PATH *node = path;
	     (node = device_path_find(node, MEDIA_DEVICE_PATH, MEDIA_HARDDRIVE_DP));
	     node = NextDevicePathNode(node))
		partition->offset = ((const HARDDRIVE_DEVICE_PATH *)node)->PartitionStart *
				    blocks->Media->BlockSize;
	return NULL;
}

static bool read_piece(void *context, uint64_t offset, void *piece)
{
	const struct partition *partition = context;

	return !partition->disk->ReadDisk(partition->disk, partition->media_id, offset,
					  FAT_PIECE_SIZE, piece);
}

static EFI_STATUS open_report(unsigned number, enum report_kind kind, uint64_t mode,
			      EFI_FILE **file)
{
	TEXT_BUFFER(path, 40);

	report_put_path(&path, number, kind);
	return file_open(path.data, mode, 0, file);
}

static bool is_unused(unsigned number)
{
	for (enum report_kind kind = 0; kind < REPORT_KINDS; kind++) {
		EFI_FILE *file;
		EFI_STATUS status = open_report(number, kind, EFI_FILE_MODE_READ, &file);

		if (!status)
			file->Close(file);
		if (status != EFI_NOT_FOUND)
			return false;
	}
	return true;
}

/*
 * Returns the first unused number after `highest`, wrapping round at the end. 0 if
 * there is none.
 */
static unsigned choose_number(unsigned highest)
{
	for (unsigned tried = 0; tried < REPORT_MAX_NUMBER; tried++) {
		unsigned number = (highest + tried) % REPORT_MAX_NUMBER + 1;

		if (is_unused(number))
			return number;
	}
	return 0;
}

static const char *describe_write_error(EFI_STATUS status)
{
	if (status == EFI_VOLUME_FULL)
		return STICK_IS_FULL;
	if (status == EFI_WRITE_PROTECTED || status == EFI_ACCESS_DENIED)
		return "the stick is read-only";
	return status ? "the firmware cannot write to the stick" : NULL;
}

static const char *write_blank(const struct report_files *files, enum report_kind kind,
			       char *content)
{
	EFI_FILE *file;
	EFI_STATUS status =
		open_report(files->number, kind, READ_WRITE | EFI_FILE_MODE_CREATE, &file);

	if (status)
		return describe_write_error(status);
	report_make_blank(content, files->token, kind);
	for (size_t done = 0; done < REPORT_FILE_SIZE && !status; done += WRITE_PIECE_SIZE)
		status = file->Write(file, &(UINTN){ WRITE_PIECE_SIZE }, content + done);
	if (!status)
		status = file->Flush(file);
	file->Close(file);
	return describe_write_error(status);
}

/* Stores the disk offset of each of the file's sectors. Returns what is wrong, or NULL. */
static const char *locate(struct report_files *files, enum report_kind kind,
			  struct partition *partition)
{
	TEXT_BUFFER(name, 16);

	report_put_name(&name, files->number, kind);
	if (!fat_locate(read_piece, partition, FOLDER_SHORT_NAME, name.data, files->offsets[kind],
			REPORT_FILE_SECTORS))
		return "the files cannot be found again in the stick's FAT";
	for (size_t i = 0; i < REPORT_FILE_SECTORS; i++)
		files->offsets[kind][i] += partition->offset;
	return NULL;
}

/*
 * The firmware goes by FAT32's count of free clusters, which may be stale. So a write can fail
 * although the FAT has room.
 */
static bool firmware_sees_room(uint64_t bytes)
{
	union {
		EFI_FILE_SYSTEM_INFO info;
		char with_label[sizeof(EFI_FILE_SYSTEM_INFO) + sizeof(CHAR16) * MAX_PATH];
	} buffer;

	return loader.volume->GetInfo(loader.volume, &(EFI_GUID)EFI_FILE_SYSTEM_INFO_ID,
				      &(UINTN){ sizeof buffer }, &buffer) ||
	       buffer.info.FreeSpace >= bytes;
}

/* Firmware that runs out of room halfway leaves a damaged file system, so it must never try. */
static const char *check_room(struct partition *partition)
{
	static const char *const problems[] = {
		[FAT_UNREADABLE] = "the stick's FAT cannot be read",
		[FAT_NO_FREE_CLUSTERS] = STICK_IS_FULL,
		[FAT_ROOT_IS_FULL] = "the stick's top folder is full; move some of its files into "
				     "another folder",
		[FAT_FOLDER_IS_A_FILE] = "the stick has a file named " REPORT_FOLDER "; rename it",
		[FAT_FOLDER_IS_DAMAGED] =
			"/" REPORT_FOLDER " is damaged. Delete nothing in it: copy your files off "
			"the stick, and format it.",
	};
	uint64_t needed_bytes = 0;
	enum fat_room_status fitness =
		fat_check_room(read_piece, partition, FOLDER_SHORT_NAME, REPORT_KINDS,
			       REPORT_FILE_SIZE, &needed_bytes);

	return fitness == FAT_FITS && !firmware_sees_room(needed_bytes) ? STICK_IS_FULL
									: problems[fitness];
}

static const char *create(struct report_files *files, unsigned highest, char *content)
{
	struct partition partition = { 0 };
	const char *problem = content ? find_partition(&partition) : "out of memory";
	EFI_FILE *folder;

	if (problem || (problem = check_room(&partition)) ||
	    (problem = describe_write_error(file_open("/" REPORT_FOLDER,
						      READ_WRITE | EFI_FILE_MODE_CREATE,
						      EFI_FILE_DIRECTORY, &folder))))
		return problem;
	folder->Close(folder);
	files->number = choose_number(highest);
	if (!files->number)
		return "/" REPORT_FOLDER " has no name left, or cannot be read";
	/* The token need not be secret, only different from that of any other run. */
	files->token[0] =
		random_mix(date_to_unix(loader.info->date) ^ loader.info->tsc_at_entry << 20);
	files->token[1] = random_mix(read_tsc());
	for (enum report_kind kind = 0; kind < REPORT_KINDS && !problem; kind++) {
		problem = write_blank(files, kind, content);
		if (!problem)
			problem = locate(files, kind, &partition);
	}
	return problem;
}

void report_files_create(struct report_files *files, unsigned highest)
{
	char *content = pages_alloc(REPORT_FILE_SIZE);
	const char *problem = create(files, highest, content);

	pages_free(content);
	if (!problem)
		return;
	report_files_delete(files);
	memcpy(files->problem, problem, strlen(problem) + 1);
}

static bool open_own(const struct report_files *files, enum report_kind kind, EFI_FILE **file)
{
	return files->number && !*files->problem &&
	       !open_report(files->number, kind, READ_WRITE, file);
}

/* This allocates nothing, because the remaining RAM is bad. */
void report_files_fail(const struct report_files *files, const char *cause,
		       const struct outcome *outcome)
{
	for (enum report_kind kind = 0; kind < REPORT_KINDS; kind++) {
		TEXT_BUFFER(start, 4 * KIB);
		EFI_FILE *file;

		if (!open_own(files, kind, &file))
			continue;
		loader_report_put(&start, kind, cause, outcome);
		file->Write(file, &(UINTN){ start.length }, start.data);
		file->Flush(file);
		file->Close(file);
	}
}

void report_files_delete(const struct report_files *files)
{
	EFI_FILE *file;

	for (enum report_kind kind = 0; kind < REPORT_KINDS; kind++)
		if (open_own(files, kind, &file))
			file->Delete(file);
}
