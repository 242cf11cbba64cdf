/* The page-table entry, as far as mm/ may know it. arch/ implements these functions. */
#pragma once

#include "lib/base.h"

MM_BEGIN_DECLARATIONS

/*
 * Zero is an empty entry. Leaves with equal attributes for consecutive frames differ by a constant,
 * so a table can be filled by addition.
 */
typedef uint64_t pte_t;

/* Level 0 holds the 4 KiB leaves. */
#define PTE_INDEX_BITS 9
#define PTES_PER_TABLE (1U << PTE_INDEX_BITS)

enum cache_type {
	CACHE_WB,
	CACHE_WT,
	CACHE_UC_MINUS,
	CACHE_UC,
	CACHE_WC,
	CACHE_WP,
	CACHE_TYPE_COUNT,
};

/* Reading needs no flag. */
enum page_access {
	PAGE_READ = 0,
	PAGE_WRITE = 1,
	PAGE_EXECUTE = 2,
	PAGE_USER = 4,
	PAGE_GLOBAL = 8,     /* the same in every address space */
	PAGE_NO_ACCESS = 16, /* the page keeps its frame and counts as mapped, but any use faults */
};

struct page_attributes {
	unsigned access;
	enum cache_type cache;
};

/* What the CPU offers, and how it is set up. */
struct pte_format {
	unsigned levels;
	unsigned largest_leaf_level;
	bool no_execute;
	uint64_t cache_layout; /* only arch/ reads it; on x86-64, the value of the PAT */
};

static inline uint64_t page_size_at(unsigned level)
{
	return MM_PAGE_SIZE << PTE_INDEX_BITS * level;
}

static inline unsigned pte_index(virt_addr address, unsigned level)
{
	return address / page_size_at(level) % PTES_PER_TABLE;
}

const char *cache_type_name(enum cache_type type);

pte_t pte_make_table(phys_addr table, bool user);
pte_t pte_make_leaf(const struct pte_format *format, unsigned level, phys_addr frame,
		    struct page_attributes attributes);

/* True under PAGE_NO_ACCESS too. */
bool pte_is_present(pte_t entry);
bool pte_is_leaf(pte_t entry, unsigned level);
phys_addr pte_address(pte_t entry, unsigned level);

/*
 * Returns enum page_access flags. For an entry that points to a table, they limit all pages below.
 */
unsigned pte_access(const struct pte_format *format, pte_t entry);
enum cache_type pte_cache_type(const struct pte_format *format, pte_t entry, unsigned level);

/*
 * A retired entry is not present to the CPU, but pte_is_leaf() and pte_address() still work on it.
 */
pte_t pte_retire(pte_t entry);
bool pte_is_retired(pte_t entry);

/* The table under a pinned entry is not freed when it becomes empty. */
pte_t pte_pin(pte_t entry);
bool pte_is_pinned(pte_t entry);

MM_END_DECLARATIONS
