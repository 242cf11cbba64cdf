/* Builds SCSI commands, interprets sense data, and decides which failures to retry. */
#include "drivers/usb/storage.h"

#include "arch/x86_64/clock.h"
#include "lib/string.h"

enum scsi_operation {
	TEST_UNIT_READY = 0x00,
	REQUEST_SENSE = 0x03,
	INQUIRY = 0x12,
	MODE_SENSE = 0x1a,
	START_UNIT = 0x1b,
	READ_CAPACITY = 0x25,
	READ_10 = 0x28,
	WRITE_10 = 0x2a,
	SYNCHRONIZE_CACHE = 0x35,
};

enum sense_key {
	RECOVERED_ERROR = 1,
	NOT_READY = 2,
	ILLEGAL_REQUEST = 5,
	UNIT_ATTENTION = 6,
	DATA_PROTECT = 7,
};

/* The sizes that Windows asks for. Some sticks fail on any other. */
#define SENSE_SIZE 18
#define INQUIRY_SIZE 36
#define MODE_SIZE 192

#define SENSE_DEFERRED BIT(0)
#define SENSE_IN_DESCRIPTORS BIT(1)
#define CODE_NO_MEDIUM 0x3a
#define CODE_NOT_READY 0x04
#define QUALIFIER_NEEDS_START 0x02
#define TYPE_DISK 0x00
#define TYPE_SIMPLE_DISK 0x0e
#define MODE_HEADER_SIZE 4
#define ALL_PAGES 0x3f
#define PAGE_HAS_SUBPAGE BIT(6)
#define CACHING_PAGE 8
#define CACHING_WRITES BIT(2)

#define READY_TIMEOUT_MS 3000
#define RETRY_PAUSE_US 20000
#define ATTEMPTS 3
#define MAX_FLUSH_FAILURES 2

static const char unexplained[] = "it reports an error";
static const char not_ready[] = "it is not ready";
static const char stopped[] = "it does not start";
static const char changed[] = "it reports a reset or a change of medium";
static const char no_medium[] = "it has no medium";
static const char unsupported[] = "it refuses a command";
static const char write_protected[] = "it is write-protected";

static const char *exchange(const struct usb_disk *disk, const struct scsi_command *command,
			    struct scsi_outcome *outcome)
{
	return bulk_only_exchange(disk->device, disk->function, disk->unit, command, outcome);
}

/* Returns NULL if the sense data says that the command succeeded after all (SPC-4, section 4.5). */
static const char *problem_from_sense(const uint8_t *sense)
{
	bool in_descriptors = sense[0] & SENSE_IN_DESCRIPTORS;
	const uint8_t *code = sense + (in_descriptors ? 2 : 12);

	if (code[0] == CODE_NO_MEDIUM)
		return no_medium;
	switch (sense[in_descriptors ? 1 : 2] & 15) {
	case RECOVERED_ERROR:
		/* A deferred error belongs to an earlier command, and this one has not run. */
		return sense[0] & SENSE_DEFERRED ? unexplained : NULL;
	case NOT_READY:
		return code[0] == CODE_NOT_READY && code[1] == QUALIFIER_NEEDS_START ? stopped
										     : not_ready;
	case ILLEGAL_REQUEST:
		return unsupported;
	case UNIT_ATTENTION:
		return changed;
	case DATA_PROTECT:
		return write_protected;
	default:
		return unexplained;
	}
}

static const char *request_sense(const struct usb_disk *disk)
{
	uint8_t sense[SENSE_SIZE];
	struct scsi_command command = {
		{ REQUEST_SENSE, [4] = sizeof sense }, sizeof sense, sense, NULL
	};
	struct scsi_outcome outcome;
	const char *problem = exchange(disk, &command, &outcome);

	if (problem)
		return problem;
	return outcome.has_failed ? unexplained : problem_from_sense(sense);
}

static const char *run_once(const struct usb_disk *disk, const struct scsi_command *command,
			    struct scsi_outcome *outcome)
{
	const char *problem = exchange(disk, command, outcome);
	bool moves_blocks = command->bytes[0] == READ_10 || command->bytes[0] == WRITE_10;

	if (!problem && outcome->has_failed)
		problem = request_sense(disk);
	if (!problem && moves_blocks &&
	    (outcome->transferred < command->data_size ||
	     (outcome->residue && !disk->reports_false_residue)))
		return "it cuts a transfer short";
	return problem;
}

static bool is_permanent(const char *problem)
{
	return problem == no_medium || problem == unsupported || problem == write_protected ||
	       problem == usb_wedged;
}

static bool is_transient(const char *problem)
{
	return problem == not_ready || problem == stopped || problem == changed;
}

/* Tries a command up to ATTEMPTS times, or for READY_TIMEOUT_MS while the failure is transient. */
static const char *run(const struct usb_disk *disk, const struct scsi_command *command,
		       struct scsi_outcome *outcome)
{
	static const struct scsi_command start = { .bytes = { START_UNIT, [4] = 1 } };
	uint64_t end = clock_now_ms() + READY_TIMEOUT_MS;

	for (int attempt = 1;; attempt++) {
		const char *problem = run_once(disk, command, outcome);

		if (!problem || is_permanent(problem) ||
		    (attempt >= ATTEMPTS && (!is_transient(problem) || clock_now_ms() > end)))
			return problem;
		if (problem == stopped)
			run_once(disk, &start, outcome);
		clock_delay_us(RETRY_PAUSE_US);
	}
}

/*
 * Runs a command whose answer has a fixed size. If all of it arrives and the disk still reports a
 * residue, the disk's residues are not trusted from then on.
 */
static const char *run_query(struct usb_disk *disk, const struct scsi_command *command)
{
	struct scsi_outcome outcome;
	const char *problem = run(disk, command, &outcome);

	disk->reports_false_residue |=
		!problem && outcome.residue && outcome.transferred == command->data_size;
	return problem;
}

/* Every OS sends INQUIRY first, and some sticks accept no other command before it. */
static const char *check_type(struct usb_disk *disk)
{
	uint8_t answer[INQUIRY_SIZE];
	const char *problem = run_query(
		disk, &(struct scsi_command){
			      { INQUIRY, [4] = sizeof answer }, sizeof answer, answer, NULL });

	if (problem)
		return problem;
	return answer[0] == TYPE_DISK || answer[0] == TYPE_SIMPLE_DISK ? NULL : "it is no disk";
}

const char *usb_disk_open(struct usb_disk *disk)
{
	static const struct scsi_command test = { .bytes = { TEST_UNIT_READY } };
	struct scsi_outcome outcome;
	uint8_t capacity[8];
	const char *problem = check_type(disk);

	if (!problem)
		problem = run(disk, &test, &outcome);
	if (!problem)
		problem = run_query(disk,
				    &(struct scsi_command){
					    { READ_CAPACITY }, sizeof capacity, capacity, NULL });
	if (problem)
		return problem;
	disk->block_size = __builtin_bswap32(read_le(capacity + 4, 4));
	return is_power_of_two(disk->block_size) && disk->block_size >= 512 &&
			       disk->block_size <= STORAGE_MAX_TRANSFER
		       ? NULL
		       : "its block size is unusual";
}

static const char *run_on_blocks(const struct usb_disk *disk, uint64_t offset,
				 struct scsi_command command)
{
	uint64_t block = offset / disk->block_size, count = command.data_size / disk->block_size;
	uint32_t big_endian = __builtin_bswap32(block);
	struct scsi_outcome outcome;

	if (!is_aligned(offset | command.data_size, disk->block_size) ||
	    command.data_size > STORAGE_MAX_TRANSFER)
		return "the file does not lie on whole blocks";
	if (block + count > UINT32_MAX)
		return "the file lies beyond the first 2^32 blocks";
	memcpy(command.bytes + 2, &big_endian, sizeof big_endian);
	command.bytes[8] = count;
	return command.out ? run_once(disk, &command, &outcome) : run(disk, &command, &outcome);
}

const char *usb_disk_read(const struct usb_disk *disk, uint64_t offset, void *data, size_t size)
{
	return run_on_blocks(disk, offset, (struct scsi_command){ { READ_10 }, size, data, NULL });
}

const char *usb_disk_write(const struct usb_disk *disk, uint64_t offset, const void *data,
			   size_t size)
{
	return run_on_blocks(disk, offset, (struct scsi_command){ { WRITE_10 }, size, NULL, data });
}

/* In MODE SENSE data, the pages follow a header and block descriptors (SPC-4, section 7.5). */
static bool caches_writes(const uint8_t *mode)
{
	size_t size = min_u64(mode[0] + 1, MODE_SIZE);

	for (size_t at = MODE_HEADER_SIZE + mode[3]; at + 4 <= size;) {
		const uint8_t *page = mode + at;

		if (page[0] & PAGE_HAS_SUBPAGE)
			at += 4 + (page[2] << 8 | page[3]);
		else if ((page[0] & ALL_PAGES) == CACHING_PAGE)
			return page[2] & CACHING_WRITES;
		else
			at += 2 + page[1];
	}
	return false;
}

/* Asks for all mode pages, as some sticks hang when asked for the caching page alone. */
static const char *learn_cache(const struct usb_disk *disk, struct disk_cache *cache)
{
	uint8_t mode[MODE_SIZE];
	struct scsi_command command = {
		{ MODE_SENSE, 0, ALL_PAGES, 0, sizeof mode }, sizeof mode, mode, NULL
	};
	struct scsi_outcome outcome;
	const char *problem = run(disk, &command, &outcome);

	if (!problem)
		cache->state = caches_writes(mode) ? DISK_CACHE_ON : DISK_CACHE_OFF;
	return problem;
}

const char *usb_disk_flush(const struct usb_disk *disk, struct disk_cache *cache)
{
	static const struct scsi_command flush = { .bytes = { SYNCHRONIZE_CACHE } };
	struct scsi_outcome outcome;
	const char *problem = cache->state == DISK_CACHE_UNKNOWN ? learn_cache(disk, cache) : NULL;

	/* No retry: a reset discards the cache, so a second flush would falsely succeed. */
	if (cache->state == DISK_CACHE_ON)
		problem = run_once(disk, &flush, &outcome);
	cache->failures_in_a_row = problem ? cache->failures_in_a_row + 1 : 0;
	if (problem == unsupported || cache->failures_in_a_row == MAX_FLUSH_FAILURES)
		cache->state = DISK_CACHE_OFF;
	return problem == unsupported ? NULL : problem;
}
