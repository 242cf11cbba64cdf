"""Exit statuses, and finding the files and programs that the commands use."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

OK, FAULT, TROUBLE = 0, 1, 2

PACKAGES = {"qemu-system-x86_64": "qemu-system-x86", "mcopy": "mtools", "sgdisk": "gdisk",
            "mmd": "mtools", "mkfs.fat": "dosfstools", "xorriso": "xorriso"}


class Trouble(Exception):
    """The job cannot be done. The message names the cause."""


def tell(message: str) -> None:
    print(f"memkeel: {message}", file=sys.stderr)


def own_file(name: str) -> Path:
    """Finds a shipped file: beside the command in a build, else in ../lib/memkeel."""
    folder = Path(sys.argv[0]).resolve().parent
    for path in (folder / name, folder.parent / "lib" / "memkeel" / name):
        if path.is_file():
            return path
    raise Trouble(f"{name} is neither in {folder} nor in {folder.parent}/lib/memkeel")


def find_program(name: str) -> str:
    # An ordinary user's PATH lacks sbin on Debian.
    path = shutil.which(name, path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"]))
    if not path:
        raise Trouble(f"{name} is missing; on Debian it is in the package {PACKAGES[name]}")
    return path


def run_helper(arguments: list[str], text: str) -> tuple[int, str]:
    """Runs memkeel-helper, the firmware's own C code, on `text`. Returns status and output."""
    result = subprocess.run([own_file("memkeel-helper"), *arguments], stdout=subprocess.PIPE,
                            input=text.encode(errors="surrogateescape"), check=False)
    if result.returncode not in (OK, FAULT, TROUBLE):
        raise Trouble(f"memkeel-helper failed with status {result.returncode}")
    return result.returncode, result.stdout.decode(errors="replace")
