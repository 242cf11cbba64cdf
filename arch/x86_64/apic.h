/* The interrupt controllers. Memkeel polls its devices, and uses interrupts only to wake CPUs. */
#pragma once

#include "lib/base.h"

struct cpu_identity {
	uint32_t apic_id, acpi_id;
};

enum ipi {
	IPI_FIXED = 0x4000, /* add the vector */
	IPI_NMI = 0x4400,
	IPI_INIT = 0xc500,
	IPI_INIT_DEASSERT = 0x8500,
	IPI_STARTUP = 0x4600, /* add the page number */
};

#define APIC_LVT_ENTRIES 7

/* One CPU's APIC as the firmware, or INIT, left it. */
struct apic_state {
	uint32_t spurious, priority, timer_divide, entries[APIC_LVT_ENTRIES];
};

/* On the boot CPU: keeps the mode that the firmware chose. False if there is no APIC to use. */
bool apic_init(struct apic_state *found);

/* Puts the calling CPU in the chosen mode, with its own interrupt sources masked. */
void apic_init_cpu(struct apic_state *found);

/* Only for a guest kernel. Each CPU's next use of its APIC must be apic_restore(). */
void apic_choose_mode(bool x2apic);

/* Puts the calling CPU in the chosen mode and that state, but leaves its timer stopped. */
void apic_restore(const struct apic_state *state);

/* Enables the APIC, and masks its own interrupt sources. */
void apic_enable_quietly(void);
bool apic_is_locked_in_x2(void);

bool apic_is_x2(void);
uint32_t apic_id(void);
bool apic_can_address(uint32_t id);

/* False if the APIC does not take the message in time. */
bool apic_send(uint32_t id, uint32_t ipi);
void apic_end_of_interrupt(void);

/* Halts the boot CPU until an interrupt, for a millisecond at most. */
void apic_nap(void);

/* Makes LINT0 or LINT1 a masked NMI input, with the polarity and trigger in a MADT's flags. */
void apic_set_nmi_pin(unsigned pin, uint16_t madt_flags);

/* Unmasks the chipset's NMI line on the calling CPU, until its next apic_init_cpu(). */
void apic_accept_nmi(void);

/* NMI and ExtINT entries only with `even_legacy`. */
void ioapic_mask_all(phys_addr address, bool even_legacy);
