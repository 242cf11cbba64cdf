"""Prints the SBAT level that a shim sets, and refuses one that new PCs would not start."""
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

# Microsoft's 2011 authority expired in 2026, and new PCs may trust only this one.
AUTHORITY = "Microsoft UEFI CA 2023"
VERSION_SIZE = 4


def issuers_of(shim: Path) -> list[str]:
    """Only their names are read. The package that the file came in is what vouches for it."""
    listing = subprocess.run(["sbverify", "--list", shim], capture_output=True, text=True,
                             check=False).stdout
    return [line.partition("/CN=")[2] for line in listing.splitlines() if line.startswith(" - /")]


def automatic_level(shim: Path) -> list[str]:
    """The section has a version, the offsets of two levels, and the levels (shim's SBAT.md)."""
    with tempfile.NamedTemporaryFile() as section:
        subprocess.run(["objcopy", "-O", "binary", "-j", ".sbatlevel", shim, section.name],
                       check=True)
        payload = Path(section.name).read_bytes()[VERSION_SIZE:]
    if not payload:
        raise SystemExit(f"{shim} has no section .sbatlevel, so what it revokes is unknown")
    (offset,) = struct.unpack_from("<I", payload)
    return payload[offset:].partition(b"\0")[0].decode("ascii").split()


def main(shim: Path) -> None:
    if AUTHORITY not in issuers_of(shim):
        raise SystemExit(f"{shim} is not signed by {AUTHORITY}, so new PCs would refuse it. "
                         f"Run apt-get update, delete {shim.parent}, and try again.")
    header, *generations = automatic_level(shim)
    print(f"With Secure Boot on, this shim raises a PC's SBAT level to {header.split(',')[2]} "
          f"({' '.join(generations)}). Loaders below these generations no longer start.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
