/* BLAKE2b with no key and 512 bits of output (RFC 7693), as b2sum prints it. */
#pragma once

#include "lib/base.h"

#define BLAKE2B_SIZE 64

void blake2b(uint8_t digest[BLAKE2B_SIZE], const void *data, size_t size);
