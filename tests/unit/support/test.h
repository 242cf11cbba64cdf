/* What every host test uses. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "lib/random.h"

/* Defines a test and registers it. support/runner.c has main(). */
#define TEST(name)                                                     \
	static void name(void **state);                                \
	static void __attribute__((constructor)) register_##name(void) \
	{                                                              \
		test_register(#name, name);                            \
	}                                                              \
	static void name(void **state __attribute__((unused)))

void test_register(const char *name, void (*run)(void **state));

extern jmp_buf *panic_landing;
extern char panic_message[];

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

#define assert_panics(statement, part)                \
	do {                                          \
		jmp_buf landing;                      \
		panic_message[0] = '\0';              \
		panic_landing = &landing;             \
		if (!setjmp(landing))                 \
			(void)(statement);            \
		panic_landing = NULL;                 \
		assert_contains(panic_message, part); \
	} while (0)

/* cmocka's skip() gives no reason. tests/host/test_programs.py looks for this line. */
#define skip_for_lack_of(path)                                  \
	do {                                                    \
		print_message("skipped: %s is absent\n", path); \
		skip();                                         \
	} while (0)

/* The JSON of the records since the last call, one per line. */
const char *take_records(void);

/* Changes a few bytes, with a liking for the values at which parsers break. */
void mutate(uint64_t *seed, void *bytes, size_t size);

/* A heap block of exactly this size, so that ASan sees a read past it. */
void *copy_of(const void *bytes, size_t size);
