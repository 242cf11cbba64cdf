"""Debian's signed shim, which lets the owner allow Memkeel while Secure Boot stays on."""
import os
import sys
from pathlib import Path

from ..common import Trouble, own_file

# Shim looks for these names in its own folder. From EFI/BOOT, it prefers the fallback.
MANAGER, SECOND_STAGE, FALLBACK = "mmx64.efi", "grubx64.efi", "fbx64.efi"
NAME = "shimx64.efi"
VARIABLE = "MEMKEEL_SHIM"
CERTIFICATES_SIZE_OFFSET = 172

Files = dict[str, bytes]


def read_signed(path: Path) -> bytes:
    """Reads a signed program. Its certificates come last, so this also detects truncation."""
    content = path.read_bytes()
    at = int.from_bytes(content[0x3c:0x40], "little") + CERTIFICATES_SIZE_OFFSET
    start, size = (int.from_bytes(content[field:field + 4], "little") for field in (at - 4, at))
    if not content.startswith(b"MZ") or not size or start + size > len(content):
        raise Trouble(f"{path} is not a whole, signed EFI program")
    return content


def find() -> tuple[Path, Path]:
    """Finds shim and MokManager in one folder: a shim trusts only its own vendor's MokManager."""
    folders = [Path(os.environ[VARIABLE])] if os.environ.get(VARIABLE) else [
        Path(sys.argv[0]).resolve().parent / "shim", Path("/usr/lib/shim")]
    for folder in folders:
        shim, manager = ([path for path in (folder / f"{name}.signed", folder / name)
                          if path.is_file()] for name in (NAME, MANAGER))
        if shim and manager:
            return shim[0], manager[0]
    raise Trouble(f"{NAME}.signed and {MANAGER}.signed are not in "
                  f"{' or '.join(map(str, folders))}. In Memkeel's sources, `make shim` fetches "
                  "them. Or unpack Debian's packages shim-signed and shim-helpers-amd64-signed, "
                  f"and set {VARIABLE} to the folder that holds the two files")


def chain() -> tuple[bytes, Files]:
    """Returns the content of shim, and the files that go beside it."""
    shim, manager = map(read_signed, find())
    return shim, {SECOND_STAGE: own_file("memkeel.efi").read_bytes(), MANAGER: manager}


def advice(folder: str) -> str:
    return ("Warning: with Secure Boot on, shim can stop an installed Linux from starting, if that "
            "has an old boot loader. Update it first. The cure is to start this shim once with "
            "Secure Boot off, and then switch it on again. Where it is off, leave out --shim.\n"
            "With Secure Boot on, a PC's first start says 'Verification failed'. Press Enter, then "
            f"any key, choose 'Enroll hash from disk', and pick {folder}/{SECOND_STAGE}.")
