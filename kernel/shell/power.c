/* The commands `poweroff` and `reboot`. Each tries one method after another. */
#include "drivers/acpi/power.h"
#include "arch/x86_64/trap.h"
#include "kernel/machine/firmware_reset.h"
#include "kernel/machine/machine.h"
#include "kernel/shell/commands.h"

/*
 * The firmware is a late resort: ResetSystem crashes on some machines, and we have
 * reused its memory.
 */
bool command_poweroff(void)
{
	power_off_by_acpi(&machine.acpi);
	firmware_reset(true);
	return record_error("neither ACPI nor the firmware switches this machine off; "
			    "it is safe to use the power button");
}

bool command_reboot(void)
{
	if (power_is_hardware_reduced(&machine.acpi))
		firmware_reset(false);
	power_reset_by_acpi(&machine.acpi);
	if (machine.has_ps2)
		power_reset_by_keyboard_controller();
	firmware_reset(false);
	power_reset_by_chipset();
	trap_reset_machine();
}
