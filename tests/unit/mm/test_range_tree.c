#include "mm/range_tree.h"
#include "tests/unit/support/test.h"

#define UNITS 2000

static struct range_node nodes[UNITS], *owners[UNITS];

static uint64_t gap_by_looking(uint64_t from, uint64_t size)
{
	for (uint64_t at = from; at < min_u64(from + size, UNITS); at++)
		if (owners[at])
			from = at + 1;
	return from;
}

static void own(const struct range_node *node, struct range_node *owner)
{
	for (uint64_t at = node->start; at < node->end; at++)
		owners[at] = owner;
}

TEST(finding_ranges_and_gaps_agrees_with_an_array)
{
	struct range_node *root = NULL;
	uint64_t seed = 1;

	for (int step = 0; step < 30000; step++) {
		uint64_t at = random_below(&seed, UNITS), size = 1 + random_below(&seed, 12),
			 next = at, gap = gap_by_looking(at, size);

		while (next < UNITS && !owners[next])
			next++;
		assert_ptr_equal(mm_tree_find(root, at), next < UNITS ? owners[next] : NULL);
		assert_int_equal(mm_tree_find_gap(root, at, size), gap);
		if (owners[at] && step % 2) {
			mm_tree_remove(&root, owners[at]);
			own(owners[at], NULL);
		} else if (gap + size <= UNITS) {
			nodes[gap] = (struct range_node){ .start = gap, .end = gap + size };
			mm_tree_insert(&root, &nodes[gap]);
			own(&nodes[gap], &nodes[gap]);
		}
	}
}

static unsigned deepest(const struct range_node *root)
{
	unsigned most = 0;

	for (uint64_t start = 0; start < UNITS; start++) {
		unsigned depth = 0;

		for (const struct range_node *node = root; node; depth++)
			node = start < node->start ? node->left : node->right;
		most = max_u64(most, depth);
	}
	return most;
}

/* An AVL tree of height 16 has at least 2,583 nodes, and one of height 7 at least 33. */
TEST(the_tree_stays_shallow_in_any_order)
{
	static const uint64_t strides[] = { 1, UNITS - 1, 777 };

	for (size_t i = 0; i < ARRAY_SIZE(strides); i++) {
		struct range_node *root = NULL;

		for (uint64_t n = 0; n < UNITS; n++) {
			uint64_t start = n * strides[i] % UNITS;

			nodes[n] = (struct range_node){ .start = start, .end = start + 1 };
			mm_tree_insert(&root, &nodes[n]);
		}
		assert_in_range(deepest(root), 11, 15);
		for (uint64_t n = 0; n < UNITS; n++)
			if (n % 64)
				mm_tree_remove(&root, &nodes[n]);
		assert_in_range(deepest(root), 6, 6);
	}
}
