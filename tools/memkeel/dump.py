"""Reads a saved memory map from a file: its encoding, and which form it has."""
import codecs
import os
import re
import sys
from typing import BinaryIO

from . import dump_linux, dump_others, dump_shell, paste
from .common import Trouble
from .memory_map import MemoryMap

MAX_BYTES = 64 << 20
MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
         (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
TERMINAL_CODES = re.compile("\x1b\\[[0-9;=?]*[A-Za-z]|[\0\x1a\ufeff\u200b]")
LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x2013: "-", 0x2011: "-", 0x201C: '"', 0x201D: '"'}


def decode(data: bytes) -> str:
    """A map is ASCII, so UTF-16 without a mark needs only its zeros dropped."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding, errors="strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    text = TERMINAL_CODES.sub("", text)
    return re.sub("\r+\n?", "\n", text if text.isascii() else text.translate(LOOKALIKES))


def read_bounded(file: BinaryIO, name: str, wanted: str) -> bytes:
    if os.fstat(file.fileno()).st_size > MAX_BYTES or \
            len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise Trouble(f"{name} is over 64 MiB; cut {wanted} out of it")
    return data


def name_of(path: str) -> str:
    return "standard input" if path == "-" else path


def read_text(path: str, wanted: str) -> str:
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        return decode(read_bounded(file, name_of(path), wanted))


def load(path: str) -> MemoryMap:
    name, text = name_of(path), paste.untangle(read_text(path, "the memory map"))
    for parse in (dump_shell.parse_json, dump_shell.parse_table, dump_linux.parse,
                  dump_others.parse):
        found = parse(text)
        if found.cut_off:
            raise Trouble(f"the memory map in {name} is cut off: {found.cut_off}")
        if found.entries:
            return found
    raise Trouble(f"{name} holds no memory map: expected a Linux boot log, /proc/iomem, or the map "
                  "that the UEFI shell, Memkeel, GRUB, Xen, FreeBSD or coreboot prints")
