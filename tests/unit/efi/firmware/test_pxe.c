/* Fetching files, against a model of the firmware's PXE protocol and the server behind it. */
#include "efi/firmware/files.h"
#include "efi/firmware/pages.h"
#include "efi/firmware/pxe.c"	    /* NOLINT(bugprone-suspicious-include) */
#include "efi/firmware/pxe_reply.c" /* NOLINT(bugprone-suspicious-include) */
#include "tests/unit/support/test.h"

enum { NEXT_SERVER = 20, SERVER_NAME = 44, FILE_NAME = 108, OPTIONS = 240 };

struct loader loader = { .image = &(EFI_LOADED_IMAGE){ 0 } };
const char file_missing[] = "missing";

static EFI_PXE_BASE_CODE_MODE mode;
static int allocations;

static struct server {
	uint64_t size;
	EFI_STATUS size_status, read_status;
	const char *error; /* which EDK2 passes on for a size alone, and without its code */
	char asked_for[MAX_PATH + 8];
	unsigned requests;
} server;

static EFI_STATUS EFIAPI mtftp(EFI_PXE_BASE_CODE *self, EFI_PXE_BASE_CODE_TFTP_OPCODE operation,
			       void *buffer, BOOLEAN overwrite, UINT64 *size, UINTN *block,
			       EFI_IP_ADDRESS *address, UINT8 *name,
			       EFI_PXE_BASE_CODE_MTFTP_INFO *info, BOOLEAN discard)
{
	struct text_buffer text = text_buffer_over(server.asked_for, sizeof server.asked_for);
	bool wants_size = operation == EFI_PXE_BASE_CODE_TFTP_GET_FILE_SIZE;
	EFI_STATUS status = wants_size ? server.size_status : server.read_status;

	assert_true(!overwrite && !info && !discard && (!block || *block >= 512));
	text_printf(&text, "%u:%s", address->v4.Addr[3], (char *)name);
	server.requests++;
	self->Mode->TftpErrorReceived = wants_size && server.error;
	if (self->Mode->TftpErrorReceived)
		memcpy(mode.TftpError.ErrorString, server.error, strlen(server.error) + 1);
	if (status)
		return status;
	if (!wants_size && *size < server.size) {
		*size = 0;
		return EFI_BUFFER_TOO_SMALL;
	}
	if (!wants_size)
		memset(buffer, 'x', server.size);
	*size = server.size;
	return EFI_SUCCESS;
}

void *loader_protocol(EFI_HANDLE handle, EFI_GUID guid)
{
	static EFI_PXE_BASE_CODE protocol = { .Mtftp = mtftp, .Mode = &mode };

	(void)handle, (void)guid;
	return &protocol;
}

void *pages_alloc(size_t size)
{
	allocations += size <= 8 * MIB;
	return size <= 8 * MIB ? malloc(size) : NULL;
}

void pages_free(void *pages)
{
	allocations--;
	free(pages);
}

#define PUT(packet, at, bytes) memcpy((packet).Raw + (at), bytes, sizeof(bytes) - 1)

static void boot_from(struct server setup)
{
	server = setup;
	mode = (EFI_PXE_BASE_CODE_MODE){ .Started = TRUE, .DhcpAckReceived = TRUE };
	PUT(mode.DhcpAck, NEXT_SERVER, "\x0a\0\0\x01");
	PUT(mode.DhcpAck, FILE_NAME, "rack/memkeel.efi");
}

/* The problem, or else the last byte of the server's address and the name that it was sent. */
static const char *outcome(void)
{
	EFI_FILE *file = NULL;
	uint64_t size = 0;
	const char *problem = pxe_open("/os/k", &file, &size);

	assert_true(!problem != !file);
	if (file) {
		UINTN got = size + 1;
		char *bytes = malloc(got);

		assert_false(file->Read(file, &got, bytes));
		assert_true(size == server.size && got == size &&
			    (!size || bytes[size - 1] == 'x'));
		free(bytes);
		file->Close(file);
	}
	assert_int_equal(allocations, 0);
	return problem ? problem : server.asked_for;
}

TEST(a_boot_server_wins_over_a_proxy_and_that_over_dhcp)
{
	boot_from((struct server){ .size = 10 });
	assert_string_equal(outcome(), "1:rack/os/k");
	mode.ProxyOfferReceived = TRUE;
	assert_string_equal(outcome(), "1:rack/os/k");
	PUT(mode.ProxyOffer, OPTIONS, "\x00\x36\x04\x0a\0\0\x02\x43\x06p\\m.ef\xff");
	assert_string_equal(outcome(), "2:p\\os\\k");
	mode.PxeReplyReceived = TRUE;
	PUT(mode.PxeReply, NEXT_SERVER, "\x0a\0\0\x03");
	PUT(mode.PxeReply, FILE_NAME, "m.efi");
	assert_string_equal(outcome(), "3:os/k");
	PUT(mode.PxeReply, OPTIONS,
	    "\x2b\x0c\x06\x01\x08\x08\x07\x80\0\x01\x0a\0\0\x04\x34\x01\x02");
	PUT(mode.PxeReply, SERVER_NAME, "\x43\x04/q/m\xff");
	assert_string_equal(outcome(), "4:/q/os/k");
}

TEST(a_server_need_not_state_the_size)
{
	boot_from((struct server){ .size = 3 * MIB, .size_status = EFI_PROTOCOL_ERROR });
	assert_string_equal(outcome(), "1:rack/os/k");
	boot_from((struct server){ .size_status = EFI_TFTP_ERROR, .error = "Bad option" });
	assert_string_equal(outcome(), "1:rack/os/k");
	boot_from((struct server){ .size = TIB, .size_status = EFI_NOT_FOUND });
	assert_contains(outcome(), "not enough memory");
}

TEST(only_a_missing_file_counts_as_missing)
{
	boot_from((struct server){ .size_status = EFI_TFTP_ERROR,
				   .read_status = EFI_TFTP_ERROR,
				   .error = "file /srv/k not found for 10.0.0.9" });
	assert_ptr_equal(outcome(), file_missing);
	server.error = "Permission denied";
	assert_string_equal(outcome(), "the TFTP server 10.0.0.1 says 'Permission denied'");
	mode.TftpError.ErrorCode = 1;
	assert_ptr_equal(outcome(), file_missing);
	boot_from((struct server){ .size_status = EFI_TIMEOUT });
	assert_contains(outcome(), "does not answer");
	assert_int_equal(server.requests, 1);
	boot_from((struct server){ .read_status = EFI_DEVICE_ERROR });
	assert_contains(outcome(), "status 0x8000000000000007");
	mode.DhcpAckReceived = FALSE;
	assert_contains(outcome(), "no DHCP reply");
	mode.UsingIpv6 = TRUE;
	assert_contains(outcome(), "IPv4 only");
}

TEST(a_damaged_reply_is_never_read_past_its_end)
{
	uint64_t seed = 1;
	struct pxe_source source;

	boot_from((struct server){ 0 });
	PUT(mode.DhcpAck, OPTIONS, "\x34\x01\x03\x2b\x03\x06\x01\x08\x43\x03/a/");
	for (int i = 0; i < 20000; i++) {
		size_t size = OPTIONS + i % 16;
		char *packet = copy_of(mode.DhcpAck.Raw, size);

		mutate(&seed, packet + OPTIONS - 1, size - OPTIONS + 1);
		if (pxe_reply_source((struct slice){ packet, size }, &source))
			assert_true(source.file.data + source.file.length <= packet + size);
		free(packet);
	}
}
