/* Reads Memkeel's options at boot. */
#pragma once

#include "lib/options.h"

/*
 * Parses memkeel.conf, then the load options. Problems are noted in `options`. The caller frees
 * options->exclude.ranges with pages_free().
 */
void read_options(struct options *options);
