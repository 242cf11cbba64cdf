/* Heapsort over items of any size. It needs neither recursion nor extra memory. */
#include "lib/sort.h"

struct array {
	char *items;
	size_t item_size;
	bool (*is_before)(const void *a, const void *b);
};

static char *item(const struct array *array, size_t index)
{
	return array->items + index * array->item_size;
}

static void swap(const struct array *array, size_t first, size_t second)
{
	char *a = item(array, first), *b = item(array, second);

	for (size_t i = 0; i < array->item_size; i++) {
		char kept = a[i];

		a[i] = b[i];
		b[i] = kept;
	}
}

static void sift_down(const struct array *array, size_t parent, size_t count)
{
	for (size_t child; (child = 2 * parent + 1) < count; parent = child) {
		if (child + 1 < count &&
		    array->is_before(item(array, child), item(array, child + 1)))
			child++;
		if (!array->is_before(item(array, parent), item(array, child)))
			return;
		swap(array, parent, child);
	}
}

void sort_array(void *items, size_t count, size_t item_size,
		bool (*is_before)(const void *a, const void *b))
{
	struct array array = { items, item_size, is_before };

	for (size_t parent = count / 2; parent-- > 0;)
		sift_down(&array, parent, count);
	while (count-- > 1) {
		swap(&array, 0, count);
		sift_down(&array, 0, count);
	}
}
