/* Implements mm/pte.h for x86-64 (SDM vol. 3, "4-Level Paging and 5-Level Paging"). */
#include "arch/x86_64/memory_type.h"

#define PTE_PRESENT BIT(0)
#define PTE_WRITABLE BIT(1)
#define PTE_USER BIT(2)
#define PTE_PAT_LOW_SHIFT 3 /* PWT and PCD */
#define PTE_ACCESSED BIT(5)
#define PTE_DIRTY BIT(6)
#define PTE_LARGE BIT(7)
#define PTE_GLOBAL BIT(8)
#define PTE_RETIRED BIT(9) /* bits 9 to 11 are left to software */
#define PTE_PINNED BIT(10)
#define PTE_NO_ACCESS BIT(11) /* in place of PTE_PRESENT */
#define PTE_ADDRESS (BIT(52) - PAGE_SIZE)
#define PTE_NO_EXECUTE BIT(63)

/* The top bit of the PAT index moves, as bit 7 means "large" above level 0. */
static pte_t pat_high_bit(unsigned level)
{
	return level ? BIT(12) : BIT(7);
}

const char *cache_type_name(enum cache_type type)
{
	static const char *const names[CACHE_TYPE_COUNT] = { "WB", "WT", "UC-", "UC", "WC", "WP" };

	return names[type];
}

/* A type that the layout lacks falls back on slot 3, which is UC in every layout that we use. */
static pte_t cache_bits(const struct pte_format *format, enum cache_type type, unsigned level)
{
	unsigned slot = 0;

	while (slot < PAT_SLOTS && pat_slot_type(format->cache_layout, slot) != type)
		slot++;
	if (slot == PAT_SLOTS)
		slot = 3;
	return (slot & 3) << PTE_PAT_LOW_SHIFT | (slot & 4 ? pat_high_bit(level) : 0);
}

/* Entries start with accessed and dirty set, so the CPU never writes to one while we change it. */
pte_t pte_make_table(phys_addr table, bool user)
{
	return table | PTE_PRESENT | PTE_WRITABLE | PTE_ACCESSED | (user ? PTE_USER : 0);
}

static bool is_no_access(pte_t entry)
{
	return (entry & (PTE_PRESENT | PTE_NO_ACCESS)) == PTE_NO_ACCESS;
}

/*
 * Returns the address bits to invert in a no-access entry. Some Intel CPUs load speculatively from
 * the frame in a non-present entry ("L1 Terminal Fault"); the inverted address lies above RAM.
 */
static pte_t inversion(pte_t entry, unsigned level)
{
	return is_no_access(entry) ? align_down(PTE_ADDRESS, page_size_at(level)) : 0;
}

pte_t pte_make_leaf(const struct pte_format *format, unsigned level, phys_addr frame,
		    struct page_attributes attributes)
{
	pte_t entry = frame | PTE_ACCESSED |
		      (attributes.access & PAGE_NO_ACCESS ? PTE_NO_ACCESS : PTE_PRESENT);

	if (level)
		entry |= PTE_LARGE;
	/* Dirty without writable would be a shadow-stack page under CET. */
	if (attributes.access & PAGE_WRITE)
		entry |= PTE_WRITABLE | PTE_DIRTY;
	if (attributes.access & PAGE_USER)
		entry |= PTE_USER;
	if (attributes.access & PAGE_GLOBAL)
		entry |= PTE_GLOBAL;
	if (format->no_execute && !(attributes.access & PAGE_EXECUTE))
		entry |= PTE_NO_EXECUTE;
	return (entry ^ inversion(entry, level)) | cache_bits(format, attributes.cache, level);
}

bool pte_is_present(pte_t entry)
{
	return entry & PTE_PRESENT || (is_no_access(entry) && !pte_is_retired(entry));
}

bool pte_is_leaf(pte_t entry, unsigned level)
{
	return level == 0 || entry & PTE_LARGE;
}

phys_addr pte_address(pte_t entry, unsigned level)
{
	return align_down((entry ^ inversion(entry, level)) & PTE_ADDRESS,
			  pte_is_leaf(entry, level) ? page_size_at(level) : PAGE_SIZE);
}

unsigned pte_access(const struct pte_format *format, pte_t entry)
{
	return (entry & PTE_WRITABLE ? PAGE_WRITE : 0) | (entry & PTE_USER ? PAGE_USER : 0) |
	       (entry & PTE_GLOBAL ? PAGE_GLOBAL : 0) | (is_no_access(entry) ? PAGE_NO_ACCESS : 0) |
	       (format->no_execute && entry & PTE_NO_EXECUTE ? 0 : PAGE_EXECUTE);
}

enum cache_type pte_cache_type(const struct pte_format *format, pte_t entry, unsigned level)
{
	return pat_slot_type(format->cache_layout, (entry >> PTE_PAT_LOW_SHIFT & 3) |
							   (entry & pat_high_bit(level) ? 4 : 0));
}

pte_t pte_retire(pte_t entry)
{
	return (entry & ~PTE_PRESENT) | PTE_RETIRED;
}

bool pte_is_retired(pte_t entry)
{
	return (entry & (PTE_PRESENT | PTE_RETIRED)) == PTE_RETIRED;
}

pte_t pte_pin(pte_t entry)
{
	return entry | PTE_PINNED;
}

bool pte_is_pinned(pte_t entry)
{
	return entry & PTE_PINNED;
}
