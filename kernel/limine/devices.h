/* Puts back what Memkeel changed, so that a guest finds the same machine after a test as without.
 */
#pragma once

/* Before any driver starts. It does nothing if there is no guest. */
void guest_devices_remember(void);

/* Once the drivers have stopped. */
void guest_devices_restore(void);
