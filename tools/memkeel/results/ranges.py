"""Sets of physical addresses, as sorted lists of (start, exclusive end)."""
import bisect
import re
from collections.abc import Iterable

PAGE = 4096
NUMBER = r"\s*(0x[0-9a-f]{1,16}|[0-9]{1,20})([kmgt]?)\s*"

Range = tuple[int, int]


def to_number(digits: str, unit: str) -> int:
    return int(digits, 16 if "x" in digits else 10) << 10 * " kmgt".index(unit or " ")


def parse(text: str) -> list[Range]:
    """The value of an `exclude` line. Raises ValueError with the part that is no range."""
    ranges = []
    for part in filter(str.strip, text.split(",")):
        found = re.fullmatch(f"{NUMBER}-{NUMBER}", part.lower())
        start, end = (to_number(*found.group(1, 2)), to_number(*found.group(3, 4))) if found \
            else (0, 0)
        if not start < end < 1 << 64:
            raise ValueError(part.strip()[:60])
        ranges.append((start, end))
    return ranges


def merge(ranges: Iterable[Range]) -> list[Range]:
    merged: list[Range] = []
    for start, end in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def size(ranges: Iterable[Range]) -> int:
    return sum(end - start for start, end in merge(ranges))


def uncovered(ranges: Iterable[Range], cover: Iterable[Range]) -> list[Range]:
    """Those of `ranges` that `cover` does not hold whole."""
    merged = [(-1, -1), *merge(cover)]
    return [(start, end) for start, end in ranges
            if merged[bisect.bisect(merged, (start, 1 << 64)) - 1][1] < end]
