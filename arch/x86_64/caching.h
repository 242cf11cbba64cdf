/* The calling CPU's PAT and MTRRs. */
#pragma once

#include "arch/x86_64/mtrr.h"

/* A CPU without MTRRs reads as all write-back, which leaves the type to the page tables. */
void caching_read_mtrrs(struct mtrr_state *state);
uint64_t caching_read_pat(void);

/* Loads the PAT and, unless NULL, the MTRRs. The caches are disabled and flushed meanwhile. */
void caching_program(uint64_t pat, const struct mtrr_state *mtrrs);

/* Flushes the calling CPU's whole TLB, including global entries. */
void flush_local_tlb(void);
