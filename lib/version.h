#pragma once

#define MEMKEEL_VERSION "0.2.0"
