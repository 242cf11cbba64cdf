/* The only program of a tiny initramfs: it prints /proc/iomem, and switches the machine off. */
#include <stdio.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <termios.h>

int main(void)
{
	mkdir("/proc", 0555);
	mount("proc", "/proc", "proc", 0, NULL);
	FILE *map = fopen("/proc/iomem", "r");
	char line[200];

	while (map && fgets(line, sizeof line, map))
		printf("iomem %s", line);
	puts("end of iomem");
	(void)fflush(stdout);
	tcdrain(1);
	return reboot(RB_POWER_OFF);
}
