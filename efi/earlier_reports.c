#include "efi/earlier_reports.h"

#include "efi/files.h"
#include "efi/pages.h"
#include "lib/unicode.h"

/* All that FAT allows; a damaged folder may never end. */
#define MAX_FOLDER_ENTRIES 65536

/* Room for a report that an editor has indented. */
#define MAX_REPORT_SIZE (4 * REPORT_FILE_SIZE)

static bool read_name(EFI_FILE *folder, struct text_buffer *name)
{
	union {
		EFI_FILE_INFO info;
		CHAR16 units[sizeof(EFI_FILE_INFO) + MAX_PATH];
	} entry;
	UINTN size = sizeof entry;

	if (folder->Read(folder, &size, &entry) || !size)
		return false;
	for (size_t at = offsetof(EFI_FILE_INFO, FileName) / sizeof(CHAR16);
	     at < min_u64(size, sizeof entry) / sizeof(CHAR16) && entry.units[at]; at++)
		utf8_put(name, entry.units[at]);
	return true;
}

static void find_highest(unsigned highest[REPORT_KINDS])
{
	EFI_FILE *folder;

	if (file_open("/" REPORT_FOLDER, EFI_FILE_MODE_READ, 0, &folder))
		return;
	for (size_t i = 0; i < MAX_FOLDER_ENTRIES; i++) {
		TEXT_BUFFER(name, 40);

		if (!read_name(folder, &name))
			break;
		for (enum report_kind kind = 0; kind < REPORT_KINDS; kind++)
			highest[kind] = max_u64(highest[kind], report_number_of(name.data, kind));
	}
	folder->Close(folder);
}

static void read_report(struct last_run *last, unsigned number)
{
	TEXT_BUFFER(path, 40);
	EFI_FILE *file;
	uint64_t size;

	report_put_path(&path, number, REPORT_JSON);
	if (file_open_to_read(path.data, &file, &size))
		return;
	char *content = size <= MAX_REPORT_SIZE ? pages_alloc(size) : NULL;

	if (content && file_read(file, content, size))
		*last = last_run_read(number, (struct slice){ content, size });
	pages_free(content);
	file->Close(file);
}

unsigned earlier_reports_read(struct last_run *last)
{
	unsigned highest[REPORT_KINDS] = { 0 };

	find_highest(highest);
	if (highest[REPORT_JSON])
		read_report(last, highest[REPORT_JSON]);
	return max_u64(highest[REPORT_JSON], highest[REPORT_HTML]);
}
