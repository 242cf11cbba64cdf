/*
 * Validates, loads and relocates an ELF file, and looks up its sections and symbols. A function
 * that returns a problem returns NULL on success, or else words for the user.
 */
#include "lib/elf_image.h"

#include <elf.h>

#include "lib/string.h"

/* Packed relative relocations (gABI 4.3); an older <elf.h> lacks the names. */
#define TAG_RELR_SIZE 35
#define TAG_RELR 36

struct bytes {
	const uint8_t *data;
	size_t size;
};

static bool fits(uint64_t offset, uint64_t size, uint64_t limit)
{
	return offset <= limit && size <= limit - offset;
}

/*
 * Copies out entry `index` of the table at offset `table`; false if it lies outside the file. A
 * pointer would not do, because a file may put a table at any alignment.
 */
static bool read_entry(struct bytes file, uint64_t table, uint64_t index, void *entry, size_t size)
{
	if (!fits(table, (index + 1) * size, file.size))
		return false;
	memcpy(entry, file.data + table + index * size, size);
	return true;
}

static const char *check_header(struct bytes file, Elf64_Ehdr *header)
{
	if (file.size < SELFMAG || memcmp(file.data, ELFMAG, SELFMAG) != 0)
		return "it is not an ELF file";
	if (file.size > EI_CLASS && file.data[EI_CLASS] == ELFCLASS32)
		return "it is a 32-bit ELF file";
	if (!read_entry(file, 0, 0, header, sizeof *header))
		return "it is truncated in its ELF header";
	if (header->e_ident[EI_CLASS] != ELFCLASS64 || header->e_ident[EI_DATA] != ELFDATA2LSB ||
	    header->e_machine != EM_X86_64)
		return "it is not for x86-64";
	if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
		return "it is not an executable";
	if (header->e_phentsize != sizeof(Elf64_Phdr))
		return "its program headers are malformed";
	return NULL;
}

/* Inserts a segment in address order. Until place_image(), `offset` holds its link address. */
static const char *add_segment(struct elf_image *image, const Elf64_Phdr *program, size_t file_size)
{
	size_t at = image->segment_count;

	if (program->p_filesz && !fits(program->p_offset, program->p_filesz, file_size))
		return "it is truncated: a segment runs past the end of the file";
	if (program->p_filesz > program->p_memsz ||
	    !fits(program->p_vaddr, program->p_memsz, -PAGE_SIZE))
		return "a segment's size is malformed";
	if (at == ELF_MAX_SEGMENTS)
		return "it has more than 32 segments";
	for (; at && image->segments[at - 1].offset > program->p_vaddr; at--)
		image->segments[at] = image->segments[at - 1];
	image->segments[at] = (struct elf_segment){
		.offset = program->p_vaddr,
		.size = program->p_memsz,
		.file_offset = program->p_filesz ? program->p_offset : 0,
		.file_size = program->p_filesz,
		.writable = program->p_flags & PF_W,
		.executable = program->p_flags & PF_X,
	};
	image->segment_count++;
	return NULL;
}

/* Chooses the image's base address, and makes the segments' offsets relative to it. */
static const char *place_image(struct elf_image *image, const Elf64_Ehdr *header)
{
	uint64_t lowest = align_down(image->segments[0].offset, PAGE_SIZE), end = 0;

	for (size_t i = 0; i < image->segment_count; i++) {
		struct elf_segment *segment = &image->segments[i];

		segment->offset -= lowest;
		if (segment->offset < end)
			return "two of its segments overlap";
		end = segment->offset + segment->size;
	}
	if (lowest < ELF_LOWEST_ADDRESS && header->e_type != ET_DYN)
		return "it is linked below 0xffffffff80000000 and is not position-independent";
	image->base = max_u64(lowest, ELF_LOWEST_ADDRESS);
	image->slide = image->base - lowest;
	image->size = align_up(end, PAGE_SIZE);
	image->entry = header->e_entry + image->slide;
	return fits(image->base, image->size, UINT64_MAX) ? NULL : "it spans more than 2 GiB";
}

const char *elf_parse(struct elf_image *image, const void *file, size_t file_size)
{
	struct bytes bytes = { file, file_size };
	Elf64_Ehdr header;
	Elf64_Phdr program;
	const char *problem = check_header(bytes, &header);

	memset(image, 0, sizeof *image);
	for (size_t i = 0; !problem && i < header.e_phnum; i++) {
		if (!read_entry(bytes, header.e_phoff, i, &program, sizeof program))
			return "it is truncated in its program headers";
		if (program.p_type == PT_LOAD && program.p_memsz)
			problem = add_segment(image, &program, file_size);
		if (program.p_type != PT_DYNAMIC || !program.p_filesz)
			continue;
		if (!fits(program.p_offset, program.p_filesz, file_size))
			return "it is truncated in its dynamic section";
		image->dynamic_offset = program.p_offset;
		image->dynamic_size = program.p_filesz;
	}
	if (problem)
		return problem;
	return image->segment_count ? place_image(image, &header) : "it has nothing to load";
}

void *elf_loaded_at(const struct elf_image *image, void *memory, virt_addr address, uint64_t size)
{
	uint64_t offset = address - image->base;

	return fits(offset, size, image->size) ? (char *)memory + offset : NULL;
}

const struct elf_segment *elf_segment_at(const struct elf_image *image, virt_addr address)
{
	for (size_t i = 0; i < image->segment_count; i++)
		if (address - image->base - image->segments[i].offset < image->segments[i].size)
			return &image->segments[i];
	return NULL;
}

struct relocator {
	const struct elf_image *image;
	void *memory;
	uint64_t tags[TAG_RELR + 1];
};

static const char outside[] = "a relocation lies outside the image";

/* Returns the loaded bytes at a link address, or NULL unless all `size` are in the image. */
static void *locate(const struct relocator *relocator, uint64_t file_address, uint64_t size)
{
	return elf_loaded_at(relocator->image, relocator->memory,
			     file_address + relocator->image->slide, size);
}

/* Adds the run-time value of symbol `index` to `value`. An undefined weak symbol adds nothing. */
static const char *resolve(const struct relocator *relocator, uint64_t index, uint64_t *value)
{
	Elf64_Sym symbol;
	const void *entry = locate(relocator, relocator->tags[DT_SYMTAB] + index * sizeof symbol,
				   sizeof symbol);

	if (!entry)
		return outside;
	memcpy(&symbol, entry, sizeof symbol);
	if (symbol.st_shndx == SHN_UNDEF && ELF64_ST_BIND(symbol.st_info) != STB_WEAK)
		return "it needs a symbol from a shared library";
	if (symbol.st_shndx != SHN_UNDEF)
		*value += symbol.st_value +
			  (symbol.st_shndx == SHN_ABS ? 0 : relocator->image->slide);
	return NULL;
}

static const char *apply(const struct relocator *relocator, const Elf64_Rela *relocation)
{
	uint64_t type = ELF64_R_TYPE(relocation->r_info), value = relocation->r_addend;
	void *target = locate(relocator, relocation->r_offset, sizeof value);
	const char *problem = NULL;

	if (type == R_X86_64_NONE)
		return NULL;
	if (!target)
		return outside;
	if (type == R_X86_64_RELATIVE)
		value += relocator->image->slide;
	else if (type == R_X86_64_64 || type == R_X86_64_GLOB_DAT || type == R_X86_64_JUMP_SLOT)
		problem = resolve(relocator, ELF64_R_SYM(relocation->r_info), &value);
	else
		problem = "it has a relocation of an unsupported type";
	memcpy(target, &value, sizeof value);
	return problem;
}

static const char *apply_table(const struct relocator *relocator, unsigned tag, unsigned size_tag)
{
	struct bytes table = { locate(relocator, relocator->tags[tag], relocator->tags[size_tag]),
			       relocator->tags[size_tag] };
	const char *problem = NULL;
	Elf64_Rela relocation;

	if (!table.data)
		return table.size ? outside : NULL;
	for (size_t i = 0; !problem && read_entry(table, 0, i, &relocation, sizeof relocation); i++)
		problem = apply(relocator, &relocation);
	return problem;
}

/*
 * Applies RELR relocations. An even entry is an address, and an odd one a bitmap of the
 * next 63 words.
 */
static const char *apply_packed(const struct relocator *relocator)
{
	uint64_t size = relocator->tags[TAG_RELR_SIZE], entry, next = 0;
	struct bytes table = { locate(relocator, relocator->tags[TAG_RELR], size), size };

	if (!table.data)
		return size ? outside : NULL;
	for (size_t i = 0; read_entry(table, 0, i, &entry, sizeof entry); i++) {
		uint64_t first = entry & 1 ? next : entry;

		for (uint64_t bits = entry & 1 ? entry >> 1 : 1; bits; bits &= bits - 1) {
			void *target = locate(relocator, first + 8UL * lowest_bit(bits), 8);

			if (!target)
				return outside;
			uint64_t value = read_le(target, 8) + relocator->image->slide;

			memcpy(target, &value, sizeof value);
		}
		next = first + (entry & 1 ? 63 * 8 : 8);
	}
	return NULL;
}

const char *elf_load(const struct elf_image *image, const void *file, void *memory)
{
	struct bytes dynamic = { (const uint8_t *)file + image->dynamic_offset,
				 image->dynamic_size };
	struct relocator relocator = { .image = image, .memory = memory };
	Elf64_Dyn entry;

	memset(memory, 0, image->size);
	for (size_t i = 0; i < image->segment_count; i++)
		memcpy((char *)memory + image->segments[i].offset,
		       (const char *)file + image->segments[i].file_offset,
		       image->segments[i].file_size);
	for (size_t i = 0; read_entry(dynamic, 0, i, &entry, sizeof entry) && entry.d_tag; i++)
		if ((uint64_t)entry.d_tag < ARRAY_SIZE(relocator.tags))
			relocator.tags[entry.d_tag] = entry.d_un.d_val;
	const char *problem = apply_table(&relocator, DT_RELA, DT_RELASZ);

	if (!problem)
		problem = apply_table(&relocator, DT_JMPREL, DT_PLTRELSZ);
	return problem ? problem : apply_packed(&relocator);
}

static bool read_section(struct bytes file, size_t index, Elf64_Shdr *section)
{
	Elf64_Ehdr header;

	return read_entry(file, 0, 0, &header, sizeof header) && index < header.e_shnum &&
	       read_entry(file, header.e_shoff, index, section, sizeof *section);
}

/* NULL unless the string ends inside the file. */
static const char *string_at(struct bytes file, size_t table_index, uint64_t offset)
{
	Elf64_Shdr table;

	if (!read_section(file, table_index, &table) || !fits(table.sh_offset, offset, file.size))
		return NULL;
	for (uint64_t at = table.sh_offset + offset; at < file.size; at++)
		if (!file.data[at])
			return (const char *)file.data + table.sh_offset + offset;
	return NULL;
}

bool elf_find_section(const void *file, size_t file_size, const char *name, uint64_t *address)
{
	struct bytes bytes = { file, file_size };
	size_t names = read_le(bytes.data + offsetof(Elf64_Ehdr, e_shstrndx), 2);
	Elf64_Shdr section;

	for (size_t i = 0; read_section(bytes, i, &section); i++) {
		const char *found = string_at(bytes, names, section.sh_name);

		if (found && !strcmp(found, name)) {
			*address = section.sh_addr;
			return true;
		}
	}
	return false;
}

const char *elf_find_function(const void *file, size_t file_size, uint64_t address,
			      uint64_t *offset)
{
	struct bytes bytes = { file, file_size };
	Elf64_Shdr section;
	Elf64_Sym symbol;

	for (size_t i = 0; read_section(bytes, i, &section); i++) {
		size_t count = section.sh_type == SHT_SYMTAB ? section.sh_size / sizeof symbol : 0;

		for (size_t n = 0;
		     n < count && read_entry(bytes, section.sh_offset, n, &symbol, sizeof symbol);
		     n++) {
			*offset = address - symbol.st_value;
			if (ELF64_ST_TYPE(symbol.st_info) == STT_FUNC && *offset < symbol.st_size)
				return string_at(bytes, section.sh_link, symbol.st_name);
		}
	}
	return NULL;
}
