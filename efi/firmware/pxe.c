/*
 * Downloads a file by TFTP into memory, and wraps it in an EFI_FILE. No deadlines are needed here:
 * Mtftp() gives up on a silent server, and stops at the end of the buffer.
 */
#include "efi/firmware/pxe.h"

#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "efi/firmware/pxe_reply.h"
#include "lib/string.h"

/* Leaves room in an Ethernet frame for a tunnel's headers. */
#define BLOCK_SIZE 1408
#define FIRST_GUESS (256 * KIB)
#define TFTP_UNDEFINED 0
#define TFTP_NOT_FOUND 1

struct request {
	EFI_PXE_BASE_CODE *pxe;
	EFI_IP_ADDRESS server;
	char name[MAX_PATH];
	bool has_options; /* whether the server knows RFC 2347 */
};

struct fetched_file {
	EFI_FILE protocol;
	uint64_t size, position;
	char bytes[];
};

static EFI_PXE_BASE_CODE *find_protocol(void)
{
	EFI_PXE_BASE_CODE *pxe = loader_protocol(loader.image->DeviceHandle,
						 (EFI_GUID)EFI_PXE_BASE_CODE_PROTOCOL_GUID);

	return pxe && pxe->Mode && pxe->Mode->Started ? pxe : NULL;
}

bool pxe_was_used(void)
{
	return find_protocol();
}

static bool parse_reply(bool received, const EFI_PXE_BASE_CODE_PACKET *packet,
			struct pxe_source *source)
{
	return received &&
	       pxe_reply_source((struct slice){ (const char *)packet->Raw, sizeof packet->Raw },
				source);
}

/* Prefers the reply of a boot server, then a proxy's, to that of the DHCP server. */
static bool find_source(const EFI_PXE_BASE_CODE_MODE *mode, struct pxe_source *source)
{
	return parse_reply(mode->PxeReplyReceived, &mode->PxeReply, source) ||
	       parse_reply(mode->ProxyOfferReceived, &mode->ProxyOffer, source) ||
	       parse_reply(mode->DhcpAckReceived, &mode->DhcpAck, source);
}

void pxe_put_boot_file(struct text_buffer *name)
{
	const EFI_PXE_BASE_CODE *pxe = find_protocol();
	struct pxe_source source;

	if (pxe && !pxe->Mode->UsingIpv6 && find_source(pxe->Mode, &source))
		text_printf(name, "%.*s", (int)source.file.length, source.file.data);
}

/* Resolves `path` against the boot file's server and folder. Returns what is wrong, or NULL. */
static const char *set_server_and_name(struct request *request, const char *path)
{
	const EFI_PXE_BASE_CODE_MODE *mode = request->pxe->Mode;
	struct text_buffer name = text_buffer_over(request->name, sizeof request->name);
	struct pxe_source source;

	if (mode->UsingIpv6)
		return "Memkeel fetches files over IPv4 only";
	if (!find_source(mode, &source))
		return "no DHCP reply names the boot file and its server";
	request->server.Addr[0] = source.server;
	text_printf(&name, "%.*s", (int)source.folder.length, source.folder.data);
	char separator = (char)(name.length ? name.data[name.length - 1] : '/');

	while (*path == '/' || *path == '\\')
		path++;
	for (; *path; path++)
		text_put(&name, (char)(*path == '/' || *path == '\\' ? separator : *path));
	return name.overflowed ? "its path is too long" : NULL;
}

static EFI_STATUS transfer(struct request *request, EFI_PXE_BASE_CODE_TFTP_OPCODE operation,
			   void *buffer, uint64_t *size)
{
	return request->pxe->Mtftp(request->pxe, operation, buffer, FALSE, size,
				   request->has_options ? &(UINTN){ BLOCK_SIZE } : NULL,
				   &request->server, (UINT8 *)request->name, NULL, FALSE);
}

static struct slice error_text(const EFI_PXE_BASE_CODE_MODE *mode)
{
	struct slice text = { (const char *)mode->TftpError.ErrorString, 0 };

	while (mode->TftpErrorReceived && text.length < sizeof mode->TftpError.ErrorString &&
	       text.data[text.length] >= ' ' && text.data[text.length] <= '~')
		text.length++;
	return text;
}

/*
 * EDK2 keeps the wrong byte of a TFTP error code, and so always gives 0. For that code, go by the
 * text of the error.
 */
static bool is_not_found_error(const EFI_PXE_BASE_CODE_MODE *mode)
{
	static const char *const phrases[] = { "not found", "no such", "not exist", "not find" };

	if (!mode->TftpErrorReceived)
		return false;
	if (mode->TftpError.ErrorCode != TFTP_UNDEFINED)
		return mode->TftpError.ErrorCode == TFTP_NOT_FOUND;
	for (size_t i = 0; i < ARRAY_SIZE(phrases); i++)
		if (slice_contains(error_text(mode), phrases[i]))
			return true;
	return false;
}

static const char *describe_error(const struct request *request, EFI_STATUS status)
{
	static char texts[2][160]; /* one for each kind of request */
	char *storage = texts[request->has_options];
	struct text_buffer text = text_buffer_over(storage, sizeof *texts);
	const EFI_PXE_BASE_CODE_MODE *mode = request->pxe->Mode;
	const uint8_t *server = request->server.v4.Addr;

	if (status == EFI_TFTP_ERROR && is_not_found_error(mode))
		return file_missing;
	text_printf(&text, "the TFTP server %u.%u.%u.%u ", server[0], server[1], server[2],
		    server[3]);
	if (status == EFI_TIMEOUT || status == EFI_ICMP_ERROR)
		text_printf(&text, "does not answer");
	else if (status == EFI_TFTP_ERROR && error_text(mode).length)
		text_printf(&text, "says '%.*s'", SLICE_ARGS(error_text(mode)));
	else if (status == EFI_TFTP_ERROR)
		text_printf(&text, "refuses it");
	else
		text_printf(&text, "cannot be read: status %#lx", status);
	return storage;
}

static EFI_STATUS EFIAPI read_fetched(EFI_FILE *protocol, UINTN *size, void *buffer)
{
	struct fetched_file *file = (struct fetched_file *)protocol;

	*size = min_u64(*size, file->size - file->position);
	memcpy(buffer, file->bytes + file->position, *size);
	file->position += *size;
	return EFI_SUCCESS;
}

static EFI_STATUS EFIAPI close_fetched(EFI_FILE *protocol)
{
	pages_free(protocol);
	return EFI_SUCCESS;
}

/*
 * Downloads the file, with a larger buffer each time that it does not fit, until memory runs out.
 * Returns what is wrong, or NULL.
 */
static const char *fetch(struct request *request, uint64_t room, EFI_FILE **result, uint64_t *size)
{
	for (struct fetched_file *file; room < TIB && (file = pages_alloc(sizeof *file + room));
	     room = max_u64(2 * room, *size)) {
		*size = room;
		EFI_STATUS status =
			transfer(request, EFI_PXE_BASE_CODE_TFTP_READ_FILE, file->bytes, size);

		if (!status && *size <= room) {
			*file = (struct fetched_file){
				.protocol = { .Read = read_fetched, .Close = close_fetched },
				.size = *size,
			};
			*result = &file->protocol;
			return NULL;
		}
		pages_free(file);
		if (status && status != EFI_BUFFER_TOO_SMALL)
			return describe_error(request, status);
	}
	return "there is not enough memory to fetch it";
}

const char *pxe_open(const char *path, EFI_FILE **file, uint64_t *size)
{
	struct request request = { .pxe = find_protocol(), .has_options = true };
	const char *problem = request.pxe ? set_server_and_name(&request, path) : file_missing;
	uint64_t stated = 0;
	char unused; /* some firmware insists on a buffer */

	if (problem)
		return problem;
	EFI_STATUS status =
		transfer(&request, EFI_PXE_BASE_CODE_TFTP_GET_FILE_SIZE, &unused, &stated);

	if (!status || (status == EFI_BUFFER_TOO_SMALL && stated))
		return fetch(&request, stated + BLOCK_SIZE, file, size);
	problem = describe_error(&request, status);
	if (problem == file_missing || status == EFI_TIMEOUT || status == EFI_ICMP_ERROR)
		return problem;
	/* The server may have ignored or refused the option tsize. */
	request.has_options = false;
	const char *second_problem = fetch(&request, FIRST_GUESS, file, size);

	/* EDK2 passes on the server's error text only for a size request, so keep that text. */
	return second_problem && status == EFI_TFTP_ERROR && !request.pxe->Mode->TftpErrorReceived
		       ? problem
		       : second_problem;
}
