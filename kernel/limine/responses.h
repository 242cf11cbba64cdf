#pragma once

#include "boot/limine_scan.h"

/* Makes a response of these words, its revision first, if the guest has that request; else NULL. */
#define RESPOND(feature, ...)                                      \
	limine_respond(feature, (const uint64_t[]){ __VA_ARGS__ }, \
		       sizeof((uint64_t[]){ __VA_ARGS__ }))

uint64_t *limine_respond(enum limine_feature feature, const uint64_t *words, size_t size);

/* All but the memory map and the CPUs. */
void limine_answer_plain_requests(void);
