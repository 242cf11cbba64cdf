/* Runs one shootdown at a time, through a shared request and a pending flag in each CPU. */
#include "arch/x86_64/tlb.h"

#include "arch/x86_64/caching.h"
#include "arch/x86_64/clock.h"
#include "arch/x86_64/smp.h"

/* Beyond this, refilling the whole TLB costs less than invalidating page by page. */
#define MAX_SINGLE_FLUSH_BYTES (32 * PAGE_SIZE)

static struct {
	struct spinlock lock;
	virt_addr start;
	uint64_t size, count;
} request;

static void flush_requested(void)
{
	if (request.size > MAX_SINGLE_FLUSH_BYTES) {
		flush_local_tlb();
		return;
	}
	for (uint64_t offset = 0; offset < request.size; offset += PAGE_SIZE)
		invalidate_page(request.start + offset);
}

void tlb_serve(void)
{
	struct cpu *cpu = this_cpu();

	if (!READ_ONCE(cpu->flush_pending))
		return;
	/*
	 * With interrupts on, the IPI's handler could complete this request first, and this call
	 * would then acknowledge the next request without flushing it.
	 */
	bool interrupts = interrupts_disable();

	if (READ_ACQUIRE(cpu->flush_pending)) {
		flush_requested();
		WRITE_RELEASE(cpu->flush_pending, false);
	}
	interrupts_restore(interrupts);
}

/* A CPU that spins in a fault handler has interrupts off, so it must poll for shootdowns. */
void mm_spin_pause(void)
{
	tlb_serve();
	cpu_pause();
}

void tlb_shoot_down(struct page_table *table, virt_addr start, uint64_t size)
{
	(void)table;
	spin_lock(&request.lock);
	request.start = start;
	request.size = size;
	request.count++;
	flush_requested();
	smp_signal_others(offsetof(struct cpu, flush_pending));
	smp_await_others(offsetof(struct cpu, flush_pending), "a TLB shootdown");
	spin_unlock(&request.lock);
}

uint64_t tlb_shootdown_count(void)
{
	return READ_ONCE(request.count);
}
