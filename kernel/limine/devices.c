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
} firmwares;

void guest_devices_remember(void)
{
	if (!machine.boot->guest.frames)
		return;
	ps2_plan_to_restore();
	firmwares.nmi_gates = pic_nmi_gates();
	for (pci_address at = 0;
	     firmwares.function_count < MAX_FUNCTIONS && (at = pci_next(at)) != PCI_NONE; at++) {
		firmwares.functions[firmwares.function_count].address = at;
		firmwares.functions[firmwares.function_count++].command = pci_read(at, PCI_COMMAND);
	}
}

void guest_devices_restore(void)
{
	ps2_restore();
	pic_set_nmi_gates(firmwares.nmi_gates);
	for (size_t i = 0; i < firmwares.function_count; i++) {
		pci_address at = firmwares.functions[i].address;

		if ((uint16_t)pci_read(at, PCI_COMMAND) != firmwares.functions[i].command)
			pci_write16(at, PCI_COMMAND, firmwares.functions[i].command);
	}
}
