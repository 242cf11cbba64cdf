"""Events and their fields, which a damaged file may have in any form or not at all."""
import re
from typing import Any

Event = dict[str, Any]

# How a log in text writes them.
UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB")
SIZE = rf"\d{{1,20}}(?:\.\d+)? (?:{'|'.join(UNITS)})"
COUNT = r"\d{1,20}"
ERRORS = rf"(?P<errors>{COUNT}) error"


def number(event: Event, key: str) -> float | None:
    value = event.get(key)
    if isinstance(value, str) and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        value = float(value)
    return value if isinstance(value, (int, float)) and 0 <= value < 1 << 64 else None


def count(event: Event, key: str) -> int | None:
    value = number(event, key)
    return None if value is None else int(value)


def text(event: Event, key: str) -> str:
    value = event.get(key)
    return value if isinstance(value, str) else ""


def flag(event: Event, key: str) -> bool | None:
    value = event.get(key)
    return value if isinstance(value, bool) else None


def named(events: list[Event], name: str, system: str = "") -> list[Event]:
    return [event for event in events
            if event.get("event") == name and text(event, "system") == system]
