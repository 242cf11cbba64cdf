"""Edits a memkeel.conf, and leaves the lines that it is not asked about as they are."""
import re

from ..text_file import MARKS
from .image import configuration_line

SETTING = re.compile(r"""\s*(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(.*?))\s*(?:(?<![^\s="'])#.*)?""")


def decode(data: bytes) -> str:
    """As the loader does, and with no character replaced."""
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" \
        else "utf-8-sig"
    try:
        return data.decode(next((name for mark, name in MARKS if data.startswith(mark)), unmarked))
    except UnicodeDecodeError:
        return data.decode("latin-1")


def value_of(line: str, key: str) -> str | None:
    found = SETTING.fullmatch(line)
    return found[2] or found[3] or found[4] or "" if found and found[1].lower() == key else None


class ConfigFile:
    def __init__(self, data: bytes) -> None:
        text = decode(data)
        self.newline = "\r\n" if "\r\n" in text else "\n"
        self.lines = re.split("\r\n?|\n", text.rstrip("\r\n")) if text else []

    def values(self, key: str) -> list[str]:
        return [value for line in self.lines if (value := value_of(line, key)) is not None]

    def get(self, key: str) -> str:
        return ["", *self.values(key)][-1]

    def remove(self, key: str) -> None:
        self.lines = [line for line in self.lines if value_of(line, key) is None]

    def set(self, key: str, value: str) -> None:
        """At the top, so that a long list of pages does not bury it."""
        if self.get(key) != value:
            self.remove(key)
            self.lines.insert(0, configuration_line(key, value).rstrip("\n"))

    def text(self) -> str:
        return "".join(line + self.newline for line in self.lines)
