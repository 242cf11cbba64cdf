/*
 * The SMBus controller in Intel's chipsets from the ICH on, and in AMD's from the SB800 on. A wrong
 * write can ruin a memory module, so this offers no way to send data.
 */
#pragma once

#include "drivers/pci.h"

enum smbus_kind { SMBUS_NONE, SMBUS_INTEL, SMBUS_AMD };

enum smbus_result { SMBUS_DONE, SMBUS_NO_ANSWER, SMBUS_FAILED };

struct smbus {
	enum smbus_kind kind;
	pci_address function;
	uint16_t port;
	bool has_hung; /* and is not acquired or read again */

	/* Intel: the firmware's settings, while the bus is ours. */
	uint8_t saved_configuration, saved_auxiliary;

	/* AMD: the power management registers, and the bits there that choose among the wires. */
	void *pm_window;
	uint8_t wires_register, wires_mask;
};

/* Its kind is SMBUS_NONE if there is none, or if the firmware has given it no ports. */
struct smbus smbus_find(void);

/* Takes the semaphore that is shared with the firmware. The transfers below need it. */
bool smbus_acquire(struct smbus *bus, unsigned patience_ms);
void smbus_release(struct smbus *bus);

/* The first byte on the wire is the low one. */
enum smbus_result smbus_read_word(struct smbus *bus, uint8_t device, uint8_t offset,
				  uint16_t *word);

/*
 * Turns every DDR4 SPD to its first or second page. Some do so without an answer, so there is no
 * result. An older EEPROM at 0x56 or 0x57 takes this as the order to lock itself for good.
 */
void smbus_select_ddr4_page(struct smbus *bus, bool second);
