/*
 * The AVL tree's rotations and searches. Each node records the extent and the widest gap of its
 * subtree, so that a search for free space can skip whole subtrees.
 */
#include "mm/range_tree.h"

static unsigned height_of(const struct range_node *node)
{
	return node ? node->height : 0;
}

/* Recomputes the node's height, extent and widest gap from its children, and returns the node. */
static struct range_node *update_summary(struct range_node *node)
{
	const struct range_node *left = node->left, *right = node->right;

	node->height = 1 + max_u64(height_of(left), height_of(right));
	node->lowest = left ? left->lowest : node->start;
	node->highest = right ? right->highest : node->end;
	node->widest_gap =
		max_u64(left ? max_u64(left->widest_gap, node->start - left->highest) : 0,
			right ? max_u64(right->widest_gap, right->lowest - node->end) : 0);
	return node;
}

static struct range_node *rotate_right(struct range_node *node)
{
	struct range_node *top = node->left;

	node->left = top->right;
	top->right = update_summary(node);
	return update_summary(top);
}

static struct range_node *rotate_left(struct range_node *node)
{
	struct range_node *top = node->right;

	node->right = top->left;
	top->left = update_summary(node);
	return update_summary(top);
}

/*
 * Rebalances a node whose subtrees are balanced and differ in height by at most two. Returns the
 * subtree's new root.
 */
static struct range_node *balance(struct range_node *node)
{
	struct range_node *left = node->left, *right = node->right;

	if (left && left->height > height_of(right) + 1) {
		if (left->right && left->right->height > height_of(left->left))
			node->left = rotate_left(left);
		return rotate_right(node);
	}
	if (right && right->height > height_of(left) + 1) {
		if (right->left && right->left->height > height_of(right->right))
			node->right = rotate_right(right);
		return rotate_left(node);
	}
	return update_summary(node);
}

// NOLINTBEGIN(misc-no-recursion): a million ranges are at most 28 deep
void mm_tree_insert(struct range_node **root, struct range_node *node)
{
	struct range_node *top = *root;

	if (top) {
		mm_tree_insert(node->start < top->start ? &top->left : &top->right, node);
		*root = balance(top);
	} else {
		node->left = node->right = NULL;
		*root = update_summary(node);
	}
}

static struct range_node *remove_lowest(struct range_node **root)
{
	struct range_node *top = *root;

	if (!top->left) {
		*root = top->right;
		return top;
	}
	struct range_node *lowest = remove_lowest(&top->left);

	*root = balance(top);
	return lowest;
}

void mm_tree_remove(struct range_node **root, const struct range_node *node)
{
	struct range_node *top = *root;

	if (top != node) {
		mm_tree_remove(node->start < top->start ? &top->left : &top->right, node);
		*root = balance(top);
	} else if (top->right) {
		struct range_node *successor = remove_lowest(&top->right);

		successor->left = top->left;
		successor->right = top->right;
		*root = balance(successor);
	} else {
		*root = top->left;
	}
}

uint64_t mm_tree_find_gap(const struct range_node *root, uint64_t from, uint64_t size)
{
	if (!root || from >= root->highest || from + size <= root->lowest)
		return from;
	if (root->widest_gap < size)
		return root->highest;
	from = mm_tree_find_gap(root->left, from, size);
	if (from + size <= root->start)
		return from;
	return mm_tree_find_gap(root->right, max_u64(from, root->end), size);
}
// NOLINTEND(misc-no-recursion)

struct range_node *mm_tree_find(struct range_node *root, uint64_t address)
{
	struct range_node *found = NULL;

	while (root) {
		if (root->end > address)
			found = root;
		root = root->end > address ? root->left : root->right;
	}
	return found;
}
