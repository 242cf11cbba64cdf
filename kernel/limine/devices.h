/*
 * Restores the device state that Memkeel changes, so that a guest kernel finds the same machine
 * with or without a test.
 */
#pragma once

/* Saves the state. Call it before any driver starts. It does nothing if there is no guest. */
void guest_devices_remember(void);

/* Call it once the drivers have stopped. */
void guest_devices_restore(void);
