/* What a DHCP reply says about the boot file (RFC 2131 and 2132, PXE 2.1). */
#pragma once

#include "lib/slice.h"

struct pxe_source {
	uint32_t server;     /* in network byte order */
	struct slice folder; /* in the packet; empty, or with its separator at the end */
	struct slice file;   /* the rest of the name */
};

/* `packet` holds at least BOOTP's fixed fields. False if it names no server or no file. */
bool pxe_reply_source(struct slice packet, struct pxe_source *source);
