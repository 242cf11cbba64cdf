#pragma once

/* The kernel loop: the `run` option, then read a command, run it, sleep. */
_Noreturn void shell_loop(void);
