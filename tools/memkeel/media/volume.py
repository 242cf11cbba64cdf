"""Turns a folder into a FAT volume. The same files give the same bytes."""
import hashlib
import os
import subprocess
from pathlib import Path

from ..common import Trouble, find_program

MIB = 1 << 20
SECTOR = 512
LABEL = "MEMKEEL"
FILE_TIME = 1_700_000_000
# GPT's "basic data". Firmware boots from it too, and desktops hide a partition of the ESP type.
PARTITION_TYPE = "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7"


def call(program: str, *arguments: str) -> None:
    """Runs a tool with a fixed date and time zone, so that its output is reproducible."""
    environment = os.environ | {"SOURCE_DATE_EPOCH": str(FILE_TIME), "TZ": "UTC",
                                "MTOOLS_SKIP_CHECK": "1"}
    result = subprocess.run([find_program(program), *arguments], env=environment, check=False,
                            stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if result.returncode:
        raise Trouble(f"{program} failed: {result.stderr.strip()}")


def files_in(tree: Path) -> list[Path]:
    return sorted(path for path in tree.rglob("*") if path.is_file())


def digest_of(tree: Path) -> bytes:
    """Returns a hash of the files' contents, from which serial numbers and GUIDs are made."""
    content = hashlib.sha256()
    for path in files_in(tree):
        content.update(path.read_bytes())
    return content.digest()


def size_for(tree: Path, free_mib: int) -> int:
    return (free_mib + sum(path.stat().st_size for path in files_in(tree)) * 11 // 10 // MIB) * MIB


def write(disk: Path, start: int, size: int, tree: Path, digest: bytes) -> None:
    """Writes the tree as a volume at byte `start`: FAT16 if small, as FAT32 needs 33 MiB.

    The path `disk` must have no characters that are special to mtools.
    """
    bits, cluster = (16, 2) if size < 40 * MIB else (32, 1) if size < 512 * MIB else (32, 8)
    call("mkfs.fat", "--invariant", "-F", str(bits), "-s", str(cluster), "-n", LABEL,
         "-i", digest[:4].hex(), "-h", str(start // SECTOR), "--offset", str(start // SECTOR),
         str(disk), str(size // 1024))
    for path in sorted(tree.rglob("*")):
        target = f"::/{path.relative_to(tree)}"
        if path.is_dir():
            call("mmd", "-i", f"{disk}@@{start}", target)
        else:
            call("mcopy", "-i", f"{disk}@@{start}", str(path), target)
