/* Saves and restores the PS/2 controller, the NMI gates and each PCI command register. */
#include "kernel/limine/devices.h"

#include "arch/x86_64/pic.h"
#include "drivers/pci.h"
#include "drivers/ps2.h"
#include "kernel/machine/machine.h"

#define MAX_FUNCTIONS 1024

static struct {
	uint8_t nmi_gates;
	struct {
		uint16_t address, command;
	} functions[MAX_FUNCTIONS];
	size_t function_count;
} firmware_state;

void guest_devices_remember(void)
{
	if (!machine.boot->guest.frames)
		return;
	ps2_save_on_init();
	firmware_state.nmi_gates = pic_nmi_mask();
	for (pci_address at = 0;
	     firmware_state.function_count < MAX_FUNCTIONS && (at = pci_next(at)) != PCI_NONE;
	     at++) {
		firmware_state.functions[firmware_state.function_count].address = at;
		firmware_state.functions[firmware_state.function_count++].command =
			pci_read(at, PCI_COMMAND);
	}
}

void guest_devices_restore(void)
{
	ps2_restore();
	pic_set_nmi_mask(firmware_state.nmi_gates);
	for (size_t i = 0; i < firmware_state.function_count; i++) {
		pci_address at = firmware_state.functions[i].address;

		if ((uint16_t)pci_read(at, PCI_COMMAND) != firmware_state.functions[i].command)
			pci_write16(at, PCI_COMMAND, firmware_state.functions[i].command);
	}
}
