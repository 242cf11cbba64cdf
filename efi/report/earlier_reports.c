/*
 * Scans the report folder for the highest number, and parses recent JSON reports within
 * a time limit.
 */
#include "efi/report/earlier_reports.h"

#include "arch/x86_64/cpu.h"
#include "diag/ramtest/history/trial_reader.h"
#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "lib/unicode.h"

/* All that FAT allows; a damaged folder may never end. */
#define MAX_FOLDER_ENTRIES 65536

/* Room for a report that an editor has indented. */
#define MAX_REPORT_SIZE (4 * REPORT_FILE_SIZE)

/* A slow stick must not hold up the start. */
#define MAX_REPORTS 24
#define MAX_READING_SECONDS 3

/* Appends the name of the folder's next entry. False at the end, or after an error. */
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

/* Adds a report's trials to `history`, and fills `last` unless it is NULL. Ignores errors. */
static void read_report(unsigned number, struct last_run *last, struct history *history)
{
	TEXT_BUFFER(path, 40);
	EFI_FILE *file;
	uint64_t size;

	report_put_path(&path, number, REPORT_JSON);
	if (file_open_to_read(path.data, &file, &size))
		return;
	char *content = size <= MAX_REPORT_SIZE ? pages_alloc(size) : NULL;

	if (content && file_read(file, content, size)) {
		if (last)
			*last = last_run_read(number, (struct slice){ content, size });
		trials_read(history, number, (struct slice){ content, size });
	}
	pages_free(content);
	file->Close(file);
}

static void read_recent(unsigned latest, struct last_run *last, struct history *history)
{
	uint64_t deadline = read_tsc() + MAX_READING_SECONDS * loader.info->tsc_hz;

	read_report(latest, last, history);
	for (unsigned age = 1; age < min_u64(latest, MAX_REPORTS) && read_tsc() < deadline; age++)
		read_report(latest - age, NULL, history);
}

unsigned earlier_reports_read(struct last_run *last, struct history *history)
{
	unsigned highest[REPORT_KINDS] = { 0 };

	find_highest(highest);
	if (highest[REPORT_JSON])
		read_recent(highest[REPORT_JSON], last, history);
	return max_u64(highest[REPORT_JSON], highest[REPORT_HTML]);
}
