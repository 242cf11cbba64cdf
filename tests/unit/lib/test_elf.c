#include <elf.h>

#include "boot/limine_scan.h"
#include "tests/unit/support/test.h"

#define DATA 0x1000
#define AT(member) (DATA + offsetof(struct data, member))

struct data {
	uint64_t start_marker[4], tag[3], paging[9], entry[7], modules[8], spare[6], end_marker[2];
	uint64_t module_list[1], module[3], list[2];
	char path[8];
	Elf64_Dyn dynamic[3];
	Elf64_Rela relocations[6];
};

static struct file {
	Elf64_Ehdr header;
	Elf64_Phdr programs[3];
	char code[16];
	struct data data;
	Elf64_Shdr sections[2];
	char names[16];
} file;

static struct elf_image image;
static struct limine_needs needs;
static struct loaded_kernel kernel;

static Elf64_Rela relative(uint64_t place, uint64_t target)
{
	return (Elf64_Rela){ place, R_X86_64_RELATIVE, (int64_t)target };
}

/* Position-independent, linked at 0. */
static void build(void)
{
	file = (struct file){
		.header = { "\177ELF\2\1\1", ET_DYN, EM_X86_64, .e_phoff = offsetof(struct file, programs),
			    .e_shoff = offsetof(struct file, sections), .e_phentsize = sizeof(Elf64_Phdr), .e_phnum = 3, .e_shnum = 2 },
		.programs = {
			{ PT_LOAD, PF_R | PF_X, offsetof(struct file, code), 0, 0, 16, 16, 0 },
			{ PT_LOAD, PF_R | PF_W, offsetof(struct file, data), DATA, 0, sizeof file.data, PAGE_SIZE, 0 },
			{ PT_DYNAMIC, 0, offsetof(struct file, data.dynamic), .p_filesz = sizeof file.data.dynamic },
		},
		.data = {
			{ LIMINE_START_MARKER }, { LIMINE_BASE_TAG, 3 },
			{ LIMINE_REQUEST_MAGIC, LIMINE_ID_PAGING_MODE, 1, 0, 1, 1, 0 },
			{ LIMINE_REQUEST_MAGIC, LIMINE_ID_ENTRY_POINT },
			{ LIMINE_REQUEST_MAGIC, LIMINE_ID_MODULES, 1, 0, 1 },
			.end_marker = { LIMINE_END_MARKER },
			.path = "a.bin",
			.dynamic = { { DT_RELA, { AT(relocations) } }, { DT_RELASZ, { sizeof file.data.relocations } } },
			.relocations = { relative(AT(entry[6]), 8), relative(AT(modules[7]), AT(module_list)),
					 relative(AT(module_list), AT(module)), relative(AT(module), AT(path)),
					 relative(AT(list), AT(paging)) },
		},
		.sections = { { .sh_offset = offsetof(struct file, names) }, { .sh_name = 1, .sh_addr = AT(list) } },
		.names = "\0.limine_reqs",
	};
}

/* Returns what is wrong, or "". */
static const char *load(size_t size)
{
	static char storage[200];
	struct text_buffer refusal = text_buffer_over(storage, sizeof storage);

	free((void *)kernel.file);
	free(kernel.memory);
	kernel = (struct loaded_kernel){ &image, NULL, copy_of(&file, size), size };
	const char *problem = elf_parse(&image, kernel.file, size);

	if (problem || image.size > MIB)
		return problem ? problem : "too large for this test";
	kernel.memory = malloc(image.size);
	problem = elf_load(&image, kernel.file, kernel.memory);
	if (!problem)
		limine_scan(&needs, &kernel, &refusal);
	return problem ? problem : storage;
}

#define REFUSES(change, cause) (build(), (void)(change), assert_contains(load(sizeof file), cause))

TEST(a_position_independent_kernel_is_moved_and_its_requests_are_found)
{
	struct internal_module module;

	build();
	assert_string_equal(load(sizeof file), "");
	const uint64_t *tag = (uint64_t *)((char *)kernel.memory + AT(tag));

	assert_true(image.base == ELF_LOWEST_ADDRESS && image.size == 2 * PAGE_SIZE);
	assert_true(needs.base_revision == 3 && tag[1] == 3 && tag[2] == 0);
	assert_true(needs.entry == image.base + 8 && needs.stack_size == 64 * KIB);
	assert_true(needs.requests[FEATURE_PAGING_MODE] == AT(paging) &&
		    needs.requests[FEATURE_MP] == NO_REQUEST);
	assert_true(limine_internal_module(&needs, &kernel, 0, &module));
	assert_string_equal(module.path, "a.bin");
}

TEST(revision_0_takes_its_requests_from_the_list)
{
	build();
	file.data.tag[0] = 0;
	assert_string_equal(load(sizeof file), "");
	assert_true(needs.requests[FEATURE_PAGING_MODE] == AT(paging) &&
		    needs.requests[FEATURE_ENTRY_POINT] == NO_REQUEST);
}

TEST(each_bad_file_gets_its_cause)
{
	REFUSES(file.header.e_ident[1] = 'X', "not an ELF file");
	REFUSES(file.header.e_ident[EI_CLASS] = ELFCLASS32, "32-bit");
	REFUSES(file.header.e_machine = EM_AARCH64, "not for x86-64");
	REFUSES(file.header.e_type = ET_REL, "not an executable");
	REFUSES(file.header.e_type = ET_EXEC, "linked below");
	REFUSES(file.programs[1].p_vaddr = 8, "overlap");
	REFUSES(file.programs[1].p_memsz = 8, "size is malformed");
	REFUSES(file.programs[1].p_memsz = 3 * GIB, "more than 2 GiB");
	REFUSES(file.data.relocations[0].r_offset = MIB, "outside the image");
	REFUSES(file.data.relocations[0].r_info = R_X86_64_TPOFF64, "unsupported type");
	REFUSES(file.data.relocations[0].r_addend = DATA, "no executable segment");
	REFUSES(file.data.tag[2] = 7, "base revision 7");
	REFUSES(file.data.paging[8] = 1, "five levels");
	REFUSES(memcpy(file.data.spare, file.data.entry, 48), "two entry point requests");
	build();
	for (size_t size = SELFMAG; size < offsetof(struct file, sections); size++)
		assert_contains(load(size), "truncated");
}

TEST(fuzzed_files_stay_in_bounds)
{
	uint64_t seed = 1, offset;
	size_t accepted = 0;

	for (int round = 0; round < 50000; round++) {
		struct internal_module module;

		build();
		file.data.tag[2] = round % 2 ? 0 : 3;
		mutate(&seed, &file, sizeof file);
		if (*load(sizeof file))
			continue;
		accepted++;
		assert_true(needs.entry - image.base < image.size);
		for (size_t i = 0; i < FEATURE_COUNT; i++)
			assert_true(needs.requests[i] == NO_REQUEST ||
				    needs.requests[i] + 48 <= image.size);
		if (limine_internal_module(&needs, &kernel, 0, &module))
			assert_true(strlen(module.path) + strlen(module.string) < 2 * image.size);
		elf_find_function(kernel.file, kernel.file_size, 0, &offset);
	}
	assert_in_range(accepted, 5000, 45000);
}
