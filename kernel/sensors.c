#include "kernel/sensors.h"

struct sensors sensors;
