/* The PC's legacy interrupt hardware: the two 8259 PICs, and the chipset's NMI controls. */
#pragma once

#include "lib/base.h"

/* Port 0x61's reasons for an NMI. */
#define NMI_CHANNEL_CHECK BIT(6)
#define NMI_SYSTEM_ERROR BIT(7)

/* Masks every line, and moves the vectors off the exceptions. Interrupts must be off. */
void pic_remap_and_mask(void);

/* Masks every line but keeps the vectors, which cannot be read and so could not be restored. */
void pic_mask(void);

/* The NMI_ bits that are set; 0 if the machine lacks the port. */
uint8_t pic_nmi_reasons(void);

/* Lets the chipset raise an NMI. It raises no second one until this is called again. */
void pic_arm_nmi(void);

/* Get and set the bits of port 0x61 that disable the two sources of NMIs. */
uint8_t pic_nmi_mask(void);
void pic_set_nmi_mask(uint8_t gates);
