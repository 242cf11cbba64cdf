/* Searches for limine.conf, reads and decodes it, and passes it to the parser in boot/. */
#include "efi/guest/limine_file.h"

#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "efi/guest/limine_menu.h"
#include "lib/string.h"
#include "lib/unicode.h"

#define MAX_SIZE (64 * KIB)
#define EXPANDED_SIZE (4 * MAX_SIZE)
#define NAME "limine.conf"
#define ENDING ".conf"

static struct workspace {
	char bytes[MAX_SIZE], decoded[UNICODE_DECODED_SIZE(MAX_SIZE)], expanded[EXPANDED_SIZE];
	struct limine_conf conf;
} * work;

static const char *parse(size_t size)
{
	struct text_buffer decoded = text_buffer_over(work->decoded, sizeof work->decoded);
	struct text_buffer expanded = text_buffer_over(work->expanded, sizeof work->expanded);

	unicode_decode(&decoded, work->bytes, size);
	limine_conf_expand(&expanded, (struct slice){ decoded.data, decoded.length });
	if (expanded.overflowed)
		return "its macros make it too long";
	return limine_conf_parse(&work->conf, (struct slice){ expanded.data, expanded.length });
}

/* Returns what is wrong, or NULL. */
static const char *read_conf(const char *path)
{
	EFI_FILE *file;
	uint64_t size;
	const char *problem = file_open_to_read(path, &file, &size);

	if (problem)
		return problem;
	if (size > MAX_SIZE)
		problem = "it is over 64 KiB";
	else if (!work && !(work = pages_alloc(sizeof *work)))
		problem = "there is no memory to read it";
	else
		problem = file_read(file, work->bytes, size) ? parse(size) : "it cannot be read";
	file->Close(file);
	return problem;
}

static bool default_uses_limine_protocol(const struct limine_conf *conf)
{
	return conf->default_entry < conf->entry_count &&
	       limine_entry_is_supported(&conf->entries[conf->default_entry]);
}

void limine_file_autodetect(struct options *options)
{
	static const char *const folders[] = { NULL, "/boot/limine/", "/boot/", "/limine/", "/" };
	const char *problem = file_missing;

	for (size_t i = 0; i < ARRAY_SIZE(folders) && problem == file_missing; i++) {
		struct text_buffer path = text_buffer_over(options->kernel, sizeof options->kernel);

		if (!folders[i])
			files_put_own_folder(&path);
		text_printf(&path, "%s" NAME, folders[i] ? folders[i] : "");
		problem = path.overflowed ? file_missing : read_conf(path.data);
	}
	if (problem && problem != file_missing)
		options_note_problem(options, "%s is ignored: %s", options->kernel, problem);
	if (problem || !default_uses_limine_protocol(&work->conf))
		*options->kernel = '\0';
}

bool limine_file_is_conf(const char *path)
{
	size_t length = strlen(path);

	return length > strlen(ENDING) &&
	       slice_is(slice_of(path + length - strlen(ENDING)), ENDING);
}

bool limine_file_plan(struct guest_plan *plan, const char *path)
{
	const char *problem = read_conf(path);
	TEXT_BUFFER(refusal, 200);

	if (problem)
		return loader_fail("cannot follow %s: %s", path, problem);
	const struct limine_entry *entry = limine_menu_choose(&work->conf);

	if (!entry)
		return loader_fail("cannot follow %s: its default is no entry to start", path);
	return limine_entry_plan(plan, entry, &refusal) ||
	       loader_fail("cannot start %.*s from %s: %s", SLICE_ARGS(entry->title), path,
			   refusal.data);
}
