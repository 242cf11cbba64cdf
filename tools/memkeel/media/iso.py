"""An ISO whose one FAT volume is both a CD's boot image and, on a disk, a GPT partition."""
import uuid
from pathlib import Path

from . import volume

# Room for reports. El Torito can state a size of up to 32 MiB; past that, UEFI takes all the rest.
FREE_MIB = 16
BOOTABLE_BIT = 2
DESCRIPTOR = 16 * 2048
LABEL_FIELD = slice(DESCRIPTOR + 40, DESCRIPTOR + 72)


def is_own(head: bytes) -> bool:
    return (head[DESCRIPTOR:].startswith(b"\1CD001")
            and head[LABEL_FIELD].rstrip() == volume.LABEL.encode())


def write(disk: Path, tree: Path) -> None:
    """Writes the ISO. The files are in ISO 9660 too, for tools that copy them out to a stick."""
    esp, size, digest = disk.with_suffix(".esp"), volume.size_for(tree, FREE_MIB), \
        volume.digest_of(tree)
    with esp.open("wb") as file:
        file.truncate(size)
    volume.write(esp, 0, size, tree, digest)
    volume.call("xorriso", "-no_rc", "-report_about", "SORRY", "-as", "mkisofs", "-o", str(disk),
                "-r", "-J", "-V", volume.LABEL, "-preparer", volume.LABEL,
                "-dir-mode", "0555", "-file-mode", "0444", "-no-pad",
                "--set_all_file_dates", f"@{volume.FILE_TIME}",
                "--gpt_disk_guid", str(uuid.UUID(bytes=digest[:16], version=4)),
                "-partition_offset", "16",
                "-append_partition", "2", volume.PARTITION_TYPE, str(esp),
                "-appended_part_as_gpt", "-e", "--interval:appended_partition_2:all::",
                "-no-emul-boot", str(tree))
    # U-Boot looks only in the first partition, unless another is an ESP or is marked bootable.
    volume.call("sgdisk", f"--attributes=2:set:{BOOTABLE_BIT}", str(disk))
