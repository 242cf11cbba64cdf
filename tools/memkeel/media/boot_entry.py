"""Composes the commands that add a firmware boot entry. It never runs them."""
import os
import shlex
from pathlib import Path

LABEL = "Memkeel guard"


def find_partition(esp: Path, devices: Path = Path("/sys/dev/block")) -> tuple[str, str] | None:
    """Returns the disk and partition number mounted at `esp`, or None if there is none."""
    number = esp.stat().st_dev
    device = (devices / f"{os.major(number)}:{os.minor(number)}").resolve()
    if not esp.resolve().is_mount() or not (device / "partition").is_file():
        return None
    return (f"/dev/{device.parent.name.replace('!', '/')}",
            (device / "partition").read_text().strip())


def for_linux(esp: Path, program: str) -> str:
    partition = find_partition(esp)
    disk, number = partition or ("DISK", "NUMBER")
    command = shlex.join(["efibootmgr", "--create", "--disk", disk, "--part", number,
                          "--label", LABEL, "--loader", program.replace("/", "\\")])
    hint = "" if partition else ", with the ESP's disk and partition number (see lsblk)"
    return f"On Linux, as root{hint}:\n  {command}"


def for_windows(program: str) -> str:
    """Returns the bcdedit commands. Braces are quoted for PowerShell; cmd drops the quotes."""
    path = program.replace("/", "\\")
    return ("On Windows, as administrator, with the {ID} that the first command prints:\n"
            f'  bcdedit /copy "{{bootmgr}}" /d "{LABEL}"\n'
            f'  bcdedit /set "{{ID}}" path "{path}"\n'
            '  bcdedit /set "{fwbootmgr}" displayorder "{ID}" /addfirst\n'
            "With BitLocker, have the recovery key at hand before you restart.")
