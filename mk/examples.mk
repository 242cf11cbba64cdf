# The examples, built as a user would: from the installed headers and the library alone.

EXAMPLE_FLAGS := -std=gnu11 -O2 $(WARNINGS) -I $(BUILD)/include/memkeel
EXAMPLES := $(BUILD)/examples/hosted $(BUILD)/examples/kernel.elf

$(BUILD)/examples/hosted: examples/hosted.c $(BUILD)/libmemkeel.a $(BUILT_HEADERS)
	@mkdir -p $(@D)
	@$(CC) $(EXAMPLE_FLAGS) -o $@ $< $(BUILD)/libmemkeel.a

$(BUILD)/examples/kernel.elf: examples/kernel.c examples/kernel.lds $(BUILD)/libmemkeel.a $(BUILT_HEADERS)
	@mkdir -p $(@D)
	@$(CC) $(EXAMPLE_FLAGS) -ffreestanding -nostdlib -static -fno-pie -mcmodel=kernel -mno-red-zone \
		-mgeneral-regs-only -fno-stack-protector -Wl,--build-id=none -T examples/kernel.lds \
		-o $@ $< $(BUILD)/libmemkeel.a
