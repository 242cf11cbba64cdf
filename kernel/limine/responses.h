/* Answers the guest kernel's Limine requests. */
#pragma once

#include "boot/limine_scan.h"

/*
 * Answers a request with these 64-bit words, of which the first is the response's revision. Returns
 * the response, or NULL if the guest has not made that request.
 */
#define RESPOND(feature, ...)                                      \
	limine_respond(feature, (const uint64_t[]){ __VA_ARGS__ }, \
		       sizeof((uint64_t[]){ __VA_ARGS__ }))

uint64_t *limine_respond(enum limine_feature feature, const uint64_t *words, size_t size);

/* Answers all requests but those for the memory map and the CPUs, which start.c answers. */
void limine_answer_plain_requests(void);
