/* The interactive shell, which is the kernel's main loop. */
#pragma once

/*
 * Runs the commands of the option `run`, and then reads and runs commands forever.
 * Boot CPU only.
 */
_Noreturn void shell_loop(void);
