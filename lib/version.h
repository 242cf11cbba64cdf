/* Memkeel's version. The build reads it from this file too. */
#pragma once

#define MEMKEEL_VERSION "0.2.0"
