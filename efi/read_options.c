#include "efi/read_options.h"

#include <efi.h>
#include <efishell.h>

#include "arch/x86_64/features.h"
#include "efi/files.h"
#include "efi/pages.h"
#include "lib/load_options.h"
#include "lib/unicode.h"

#define CONFIGURATION_NAME "memkeel.conf"
#define DECODED_SIZE UNICODE_DECODED_SIZE(OPTIONS_MAX_INPUT)

struct workspace {
	char bytes[OPTIONS_MAX_INPUT], text[DECODED_SIZE];
};

static void read_configuration(struct options *options, struct workspace *work)
{
	struct text_buffer text = text_buffer_over(work->text, sizeof work->text);
	TEXT_BUFFER(path, MAX_PATH);
	EFI_FILE *file;
	uint64_t size;

	files_put_own_folder(&path);
	text_printf(&path, CONFIGURATION_NAME);
	const char *problem = file_open_to_read(path.data, &file, &size);

	if (problem == file_missing)
		problem = file_open_to_read("/" CONFIGURATION_NAME, &file, &size);
	if (!problem) {
		if (size > OPTIONS_MAX_INPUT)
			problem = "it is over 64 KiB";
		else if (!file_read(file, work->bytes, size))
			problem = "it cannot be read";
		else
			unicode_decode(&text, work->bytes, size);
		file->Close(file);
	}
	if (problem && problem != file_missing)
		options_note_problem(options, CONFIGURATION_NAME " is ignored: %s", problem);
	options_parse_file(options, (struct slice){ text.data, text.length });
}

static void read_load_options(struct options *options, struct workspace *work)
{
	const EFI_SHELL_PARAMETERS_PROTOCOL *shell =
		loader_protocol(loader.handle, (EFI_GUID)EFI_SHELL_PARAMETERS_PROTOCOL_GUID);
	struct text_buffer text = text_buffer_over(work->text, sizeof work->text);

	if (loader.image->LoadOptionsSize > OPTIONS_MAX_INPUT) {
		options_note_problem(options, "the load options are ignored: they are over 64 KiB");
	} else if (shell) {
		for (size_t i = 1; i < shell->Argc; i++) {
			text = text_buffer_over(work->text, sizeof work->text);
			for (const CHAR16 *c = shell->Argv[i]; *c; c++)
				utf8_put(&text, *c);
			options_parse_argument(options, slice_of(text.data));
		}
	} else if (loader.image->LoadOptions) {
		options_parse_words(options, load_options_text(&text, loader.image->LoadOptions,
							       loader.image->LoadOptionsSize));
	}
}

void read_options(struct options *options)
{
	struct workspace *work = pages_alloc(sizeof *work);

	options_init(options);
	if (!work) {
		options_note_problem(options, "all options are ignored: no memory to read them");
		return;
	}
	read_configuration(options, work);
	read_load_options(options, work);
	options_finish(options, cpu_features.hypervisor);
	pages_free(work);
}
