/*
 * Shim starts only a program that says what it is, so that a flawed one can be revoked. Raise the
 * number after "memkeel," with a fix for any way around Secure Boot. No field may be empty.
 */
#include "lib/version.h"

	.section .sbat, "a"
	.ascii "sbat,1,SBAT Version,sbat,1,https://github.com/rhboot/shim/blob/main/SBAT.md\n"
	.ascii "memkeel,1,The Memkeel project,memkeel,", MEMKEEL_VERSION, ",none\n"
