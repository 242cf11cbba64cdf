"""Reads a file that a user has saved or pasted, whatever its encoding and line ends."""
import codecs
import os
import re
import sys
from typing import BinaryIO

from .common import Trouble

MAX_BYTES = 64 << 20
BYTE_ORDER_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
                    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
TERMINAL_CODES = re.compile("\x1b\\[[0-9;=?]*[A-Za-z]|[\0\x1a\ufeff\u200b]")
LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x2013: "-", 0x2011: "-", 0x201C: '"', 0x201D: '"'}


def decode(data: bytes) -> str:
    """Decodes the text, and normalises its line ends, terminal codes and punctuation.

    Maps and logs are ASCII, so UTF-16 without a byte order mark needs only its zeros dropped.
    """
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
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
    """Reads a file, or standard input for "-". `wanted` names the part to keep if it is too big."""
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        return decode(read_bounded(file, name_of(path), wanted))
