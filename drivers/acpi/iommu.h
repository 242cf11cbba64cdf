/* Turns off the IOMMUs that the firmware may have left on. */
#pragma once

#include "drivers/acpi/acpi.h"

/* Turns off every Intel VT-d and AMD-Vi unit, so that DMA uses physical addresses. */
void iommu_disable_all(const struct acpi *acpi);
