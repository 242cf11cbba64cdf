/*
 * Private to mm/: disjoint ranges in an AVL tree. Every call takes logarithmic time, and none
 * allocates or locks. An empty tree is a NULL root.
 */
#pragma once

#include "lib/base.h"

struct range_node {
	uint64_t start, end; /* fixed while the node is in a tree */
	struct range_node *left, *right;
	/* These describe the whole subtree under this node. */
	uint64_t lowest, highest, widest_gap;
	unsigned height;
};

/* An inserted node must overlap no other. A removed node must be in the tree. */
void mm_tree_insert(struct range_node **root, struct range_node *node);
void mm_tree_remove(struct range_node **root, const struct range_node *node);

/* The first range that ends above the address, or NULL. */
struct range_node *mm_tree_find(struct range_node *root, uint64_t address);

/*
 * Returns the lowest address, at or above `from`, where `size` bytes overlap no range. Adding
 * `size` to `from`, or to the end of a range, must not overflow.
 */
uint64_t mm_tree_find_gap(const struct range_node *root, uint64_t from, uint64_t size);
