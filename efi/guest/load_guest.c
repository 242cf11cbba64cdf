/* Carries out a guest_plan: reads each file, checks its hash, and loads the kernel's segments. */
#include "efi/guest/load_guest.h"

#include "efi/firmware/files.h"
#include "efi/firmware/notice.h"
#include "efi/firmware/pages.h"
#include "efi/firmware/video.h"
#include "efi/guest/limine_file.h"
#include "efi/guest/volumes.h"
#include "efi/home/home.h"
#include "lib/string.h"

/*
 * Allocates tested pages, unless Memkeel is only a boot loader in this run: no test was asked for
 * then, and testing the pages takes longer than reading the file.
 */
static void *alloc_for_guest(size_t size)
{
	return options_only_start_guest(&loader.info->options)
		       ? pages_alloc_below(max_u64(size, 1), PHYS_ADDR_MAX)
		       : home_alloc_tested(size, PHYS_ADDR_MAX);
}

static const char *read_file(struct guest_file *entry, EFI_HANDLE device)
{
	EFI_FILE *file;
	const char *problem = file_open_on(device, entry->path, &file, &entry->size);

	if (problem)
		return problem;
	entry->start = (uintptr_t)alloc_for_guest(entry->size);
	if (!entry->start)
		problem = "there is not enough sound memory for it";
	else if (!file_read(file, (void *)entry->start, entry->size))
		problem = "it cannot be read";
	file->Close(file);
	return problem;
}

/* Stores a file's string in guest->strings, after the previous file's. False if it does not fit. */
static bool keep_string(struct guest *guest, struct guest_file *entry, struct slice string)
{
	if (entry > guest->files)
		entry->string = entry[-1].string + strlen(guest->strings + entry[-1].string) + 1;
	if (entry->string + string.length >= sizeof guest->strings)
		return false;
	memcpy(guest->strings + entry->string, string.data, string.length);
	guest->strings[entry->string + string.length] = '\0';
	return true;
}

/*
 * Reads a file and adds it to the guest. `path` is relative to `folder`. Returns what is
 * wrong, or NULL.
 */
static const char *add_file(struct guest *guest, EFI_HANDLE device, struct slice folder,
			    const struct guest_path *path, struct slice string)
{
	struct guest_file *entry = &guest->files[guest->file_count];

	if (guest->file_count == GUEST_MAX_FILES)
		return "there are too many modules";
	struct text_buffer full = text_buffer_over(entry->path, sizeof entry->path);

	text_printf(&full, "%.*s/", (int)folder.length, folder.data);
	for (size_t i = 0; i < path->name.length; i++) {
		char character = (char)(path->name.data[i] == '\\' ? '/' : path->name.data[i]);

		if (i || character != '/')
			text_put(&full, character);
	}
	if (full.overflowed)
		return "its path is too long";
	if (!keep_string(guest, entry, string))
		return "the command line and the modules' strings are over 16 KiB in all";
	const char *problem = read_file(entry, device);

	if (problem)
		return problem;
	if (!guest_path_hash_matches(path, (void *)entry->start, entry->size))
		return "it does not match its BLAKE2b hash";
	entry->volume = volume_describe(device);
	guest->file_count++;
	return NULL;
}

static const char *add_planned_file(struct guest *guest, const struct planned_file *file,
				    enum path_style style, EFI_HANDLE *device)
{
	struct guest_path path;
	const char *problem = guest_path_parse(&path, file->path, style);

	if (!problem)
		problem = volume_find(&path, device);
	return problem ? problem : add_file(guest, *device, slice_of(""), &path, file->string);
}

static const char *load_image(struct guest *guest, struct loaded_kernel *kernel)
{
	*kernel = (struct loaded_kernel){ &guest->image, NULL, (void *)guest->files[0].start,
					  guest->files[0].size };
	const char *problem = elf_parse(&guest->image, kernel->file, kernel->file_size);

	if (problem)
		return problem;
	kernel->memory = alloc_for_guest(guest->image.size);
	guest->frames = (uintptr_t)kernel->memory;
	return kernel->memory ? elf_load(&guest->image, kernel->file, kernel->memory)
			      : "there is not enough sound memory for its segments";
}

/* Loads the modules that the kernel itself requests, from the kernel's folder. */
static bool add_internal_modules(struct guest *guest, const struct loaded_kernel *kernel,
				 EFI_HANDLE device)
{
	struct slice folder = slice_of(guest->files[0].path);
	struct internal_module module;
	struct guest_path path;

	while (folder.data[--folder.length] != '/')
		;
	for (uint64_t i = 0; i < guest->needs.internal_module_count; i++) {
		if (i == GUEST_MAX_FILES ||
		    !limine_internal_module(&guest->needs, kernel, i, &module))
			return loader_fail(
				"cannot start %s: its list of internal modules is malformed",
				guest->files[0].path);
		guest_path_parse(&path, slice_of(module.path), PATH_PLAIN);
		const char *problem =
			add_file(guest, device, folder, &path, slice_of(module.string));

		if (problem && (problem != file_missing || module.required))
			return loader_fail("cannot load the kernel's module %.200s: %s",
					   module.path, problem);
	}
	return true;
}

static bool load_files(struct guest *guest, const struct guest_plan *plan)
{
	struct loaded_kernel kernel;
	EFI_HANDLE device;
	TEXT_BUFFER(refusal, 160);
	const char *problem = add_planned_file(guest, &plan->kernel, plan->style, &device);

	if (!problem)
		problem = load_image(guest, &kernel);
	if (problem || !limine_scan(&guest->needs, &kernel, &refusal))
		return loader_fail("cannot start %.*s: %s", SLICE_ARGS(plan->kernel.path),
				   problem ? problem : refusal.data);
	if (!add_internal_modules(guest, &kernel, device))
		return false;
	for (size_t i = 0; i < plan->module_count; i++) {
		problem = add_planned_file(guest, &plan->modules[i], plan->style, &device);
		if (problem)
			return loader_fail("cannot load the module %.*s: %s",
					   SLICE_ARGS(plan->modules[i].path), problem);
	}
	return true;
}

bool load_guest(struct guest *guest, const struct options *options)
{
	static struct guest_plan plan;

	if (loader_secure_boot_is_on())
		return loader_fail("cannot start %s: Secure Boot is on, and a signed Memkeel must "
				   "not run code that nobody has signed",
				   options->kernel);
	if (!limine_file_is_conf(options->kernel))
		guest_plan_from_options(&plan, options);
	else if (!limine_file_plan(&plan, options->kernel))
		return false;
	/* Like Limine, go on in the current mode if the screen lacks that one. */
	if (plan.resolution.width && !options->resolution.width) {
		video_set_resolution(&loader.info->framebuffer, plan.resolution);
		notice_forget();
	}
	guest->mode_count = video_list_modes(guest->modes, ARRAY_SIZE(guest->modes));
	return load_files(guest, &plan);
}
