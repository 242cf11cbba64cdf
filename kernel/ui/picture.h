/* Physical memory as a bar, for the dashboard and the report. Gaps and MMIO are left out. */
#pragma once

#include "lib/base.h"

enum picture_layer { LAYER_TYPE, LAYER_TESTED, LAYER_BAD };

struct picture_key {
	const char *name;
	uint32_t colour;
};

/* Ends with an empty entry. */
extern const struct picture_key picture_legend[];

typedef void picture_brush(void *context, unsigned from, unsigned to, uint32_t colour,
			   enum picture_layer layer);

/* Paints each region, then its part of what a test of `tested` covers, and last the bad pages. */
void picture_paint(unsigned width, struct phys_range tested, picture_brush *brush, void *context);
