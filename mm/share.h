/*
 * Private to address spaces: reference counts of frames. A frame with one mapping and no pin, which
 * is nearly every frame, has no stored count.
 */
#pragma once

#include "lib/base.h"

enum share_kind { SHARE_MAPPING, SHARE_PIN };

/* Adds a reference to a frame that has at least one already. False if memory runs out. */
bool share_add(phys_addr frame, enum share_kind kind);

/* Dropping the last reference frees the frame. Panics if it has no reference of this kind. */
void share_drop(phys_addr frame, enum share_kind kind);

/* A frame with no stored count is reported as having one mapping and no pin. */
size_t share_count(phys_addr frame, enum share_kind kind);
