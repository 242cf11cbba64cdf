/* What all controller drivers share: the texts of failures, stopping a host, and pages for DMA. */
#include "drivers/usb/host.h"

#include "arch/x86_64/layout.h"
#include "lib/string.h"
#include "mm/frame.h"
#include "mm/vmem.h"

const char usb_stalled[] = "it refuses a request";
const char usb_timed_out[] = "it does not answer in time";
const char usb_garbled[] = "it does not answer, or not correctly";
const char usb_stuck_in_reset[] = "its port does not come out of reset";
const char usb_bad_endpoint[] = "an endpoint descriptor is malformed";
const char usb_no_memory[] = "out of memory";
const char usb_no_room[] = "the controller has no room for more devices";
const char usb_host_died[] = "the controller has failed or is gone";

void usb_host_stop(struct usb_host *host, const char *why)
{
	if (host->failure)
		return;
	host->failure = why;
	if (host->driver->halt)
		host->driver->halt(host);
	pci_stop_dma(host->pci);
}

/* Always below 4 GiB, as some controllers claim 64-bit addressing but drop the upper half. */
void *usb_alloc_page(void)
{
	/* Try the allocator's preferred frames first, and keep the frame if it is low enough. */
	phys_addr frame = frame_alloc(mm_frame_cpu(), FRAME_ANYWHERE);

	if (frame >= 4 * GIB) {
		frame_free(mm_frame_cpu(), frame);
		frame = frame_alloc(mm_frame_cpu(), FRAME_BELOW_4G);
	}
	return frame ? memset(phys_to_virt(frame), 0, PAGE_SIZE) : NULL;
}

void usb_free_page(void *page)
{
	if (page)
		frame_free(mm_frame_cpu(), virt_to_phys(page));
}
