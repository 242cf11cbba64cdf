/* Its numbers are from the Bulk-Only Transport and SCSI specifications. */
#include "tests/unit/support/stick_model.h"

#include "lib/string.h"
#include "mm/platform.h"
#include "tests/unit/support/test.h"

struct stick_model stick_model;
uint8_t stick_model_medium[STICK_MODEL_SIZE];

const uint8_t stick_model_configuration[32] = {
	9,    2, 32, 0, 1,    1, 0,  0x80, 50, 9, 4, 0, 0, 2,  8, 6,
	0x50, 0, 7,  5, 0x81, 2, 64, 0,	   0,  7, 5, 2, 2, 64, 0, 0,
};

static uint8_t cached[STICK_MODEL_SIZE];
static struct state {
	enum { COMMAND, DATA, STATUS } phase;
	uint8_t block[31], sense[18];
	uint32_t residue;
	bool has_failed, is_wedged, was_identified;
} state;

void stick_model_reset_port(void)
{
	state = (struct state){ 0 };
	memcpy(cached, stick_model_medium, sizeof cached);
	stick_model.port_resets++;
}

void stick_model_start(struct stick_model setup)
{
	stick_model_reset_port();
	stick_model = setup;
}

bool stick_model_request(uint8_t code)
{
	if (code == 0xff)
		state.phase = COMMAND;
	return !state.is_wedged;
}

static void complain(uint8_t key, uint8_t code, uint8_t qualifier)
{
	const uint8_t fixed[18] = { 0x70, 0, key, [7] = 10, [12] = code, qualifier },
		      described[18] = { 0x72, key, code, qualifier };

	memcpy(state.sense, stick_model.senses_in_descriptors ? described : fixed, sizeof fixed);
	state.has_failed = true;
}

static size_t answer(uint8_t *buffer, const void *bytes, size_t size)
{
	memcpy(buffer, bytes, size);
	return size;
}

static size_t work(const uint8_t *command, uint8_t *buffer, size_t size)
{
	size_t offset = __builtin_bswap32(read_le(command + 2, 4)) * 512UL;
	/* A block descriptor, another page, and then the caching page. */
	const uint8_t mode[36] = {
		35, 0, 0, 8, [12] = 1, 2, 4, 0, 8, 18, stick_model.has_cache << 2
	};

	switch (command[0]) {
	case 0x03:
		return answer(buffer, state.sense, sizeof state.sense);
	case 0x12:
		return answer(buffer, (uint8_t[36]){ 0, 0x80, 4, 2, 31 }, 36);
	case 0x1a:
		assert_true(command[2] == 0x3f && size == 192);
		return answer(buffer, mode, sizeof mode);
	case 0x1b:
		stick_model.needs_start = !(command[4] & 1);
		return 0;
	case 0x25:
		return answer(buffer, (uint8_t[8]){ 0, 0, 7, 0xff, 0, 0, 2, 0 }, 8);
	case 0x28:
		return answer(buffer, cached + offset, size);
	case 0x2a:
		if (!stick_model.has_cache)
			memcpy(stick_model_medium + offset, buffer, size);
		return answer(cached + offset, buffer, size);
	case 0x35:
		assert_true(stick_model.has_cache);
		memcpy(stick_model_medium, cached, sizeof cached);
		return 0;
	default:
		assert_int_equal(command[0], 0);
		return 0;
	}
}

static size_t misbehave(const struct stick_fault *fault, uint8_t *buffer, size_t size)
{
	if (fault->key)
		complain(fault->key, fault->code, fault->qualifier);
	if (fault->kind == STICK_IS_SWAPPED)
		memset(stick_model_medium, 0, sizeof stick_model_medium);
	if (fault->kind == STICK_IS_SWAPPED || fault->kind == STICK_LOSES_POWER)
		memcpy(cached, stick_model_medium, sizeof cached);
	if (fault->kind == STICK_PANICS)
		mm_panic("in a command");
	state.is_wedged = fault->kind == STICK_WEDGES;
	return state.is_wedged || fault->kind == STICK_WORKS_AND_COMPLAINS
		       ? work(state.block + 15, buffer, size)
		       : 0;
}

static size_t execute(uint8_t *buffer, size_t size)
{
	uint8_t operation = state.block[15];
	size_t done = 0;

	stick_model.commands[operation]++;
	state.was_identified |= operation == 0x12;
	assert_true(state.was_identified);
	if (stick_model.fault.times && stick_model.fault.operation == operation) {
		stick_model.fault.times--;
		done = misbehave(&stick_model.fault, buffer, size);
	} else if (stick_model.needs_start && !operation) {
		complain(2, 4, 2);
	} else {
		done = work(state.block + 15, buffer, size);
	}
	state.residue = stick_model.reports_false_residue ? size : size - done;
	state.phase = STATUS;
	return done;
}

static void take_command(uint8_t *buffer, size_t size)
{
	assert_true(size == sizeof state.block && !memcmp(buffer, "USBC", 4));
	memcpy(state.block, buffer, size);
	state.has_failed = false;
	state.phase = DATA;
	if (!read_le(state.block + 8, 4))
		execute(buffer, 0);
}

long stick_model_transfer(bool to_host, uint8_t *buffer, size_t size)
{
	if (state.is_wedged)
		return STICK_MODEL_SILENT;
	if (state.phase == COMMAND) {
		take_command(buffer, size);
		return size;
	}
	if (state.phase == DATA) {
		assert_true(to_host == state.block[12] >> 7 && size == read_le(state.block + 8, 4));
		size_t done = execute(buffer, size);

		return to_host ? done : size;
	}
	const uint32_t status[4] = { read_le("USBS", 4), read_le(state.block + 4, 4), state.residue,
				     state.has_failed };

	assert_true(to_host);
	state.phase = COMMAND;
	return answer(buffer, status, 13);
}
