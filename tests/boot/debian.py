"""Debian's GRUB and Linux, with an initramfs that prints /proc/iomem."""
import re
import stat

import pytest

from tests.boot.machine import BUILD, PAGE, ROOT
from tests.support import call

# Unpacked only: installing these packages would change how the host boots.
UNPACKED = BUILD / "debian" / "root"
GRUB = UNPACKED / "usr/lib/grub/x86_64-efi/monolithic/grubx64.efi"
KERNELS = sorted(UNPACKED.glob("boot/vmlinuz-*"))
needs_debian = pytest.mark.skipif(not (GRUB.exists() and KERNELS),
                                  reason="`make test-slow` has not unpacked GRUB and Linux")


def cpio_entry(name, mode, content=b"", device=(0, 0)):
    fields = (0, mode, 0, 0, 1, 0, len(content), 0, 0, *device, len(name) + 1, 0)
    head = f"070701{''.join(f'{field:08x}' for field in fields)}{name}\0".encode()
    return b"".join(part + bytes(-len(part) % 4) for part in (head, content))


def initramfs(scratch):
    call("gcc", "-static", "-Os", "-s", "-o", scratch / "init", ROOT / "tests/boot/linux_init.c")
    return (cpio_entry("dev", stat.S_IFDIR | 0o755)
            + cpio_entry("dev/console", stat.S_IFCHR | 0o600, device=(5, 1))
            + cpio_entry("init", stat.S_IFREG | 0o755, (scratch / "init").read_bytes())
            + cpio_entry("TRAILER!!!", 0))


def system_files(scratch, grub_line="", linux_words=""):
    """An ESP's files. With `nokaslr`, Linux wants to be at 16 MiB."""
    script = (f"{grub_line}\nlinux /vmlinuz console=ttyS0 quiet panic=-1 nokaslr {linux_words}\n"
              "initrd /initrd\nboot\n")
    return {"EFI/debian/grubx64.efi": GRUB.read_bytes(), "EFI/debian/grub.cfg": script.encode(),
            "vmlinuz": KERNELS[-1].read_bytes(), "initrd": initramfs(scratch)}


def read_iomem(machine):
    """The page numbers under each name."""
    machine.wait_for_text("end of iomem")
    pages = {}
    for first, last, name in re.findall(r"iomem +(\w+)-(\w+) : ([^\r\n]+)", machine.text):
        pages.setdefault(name, set())
        if name == "System RAM" or name.startswith(("Kernel", "Unusable")):
            pages[name].update(range(int(first, 16) // PAGE, int(last, 16) // PAGE + 1))
    return pages
