"""Sets of physical addresses, as sorted lists of (start, exclusive end)."""
import bisect
from collections.abc import Iterable

from ..common import OK, run_helper

PAGE = 4096

Range = tuple[int, int]


def parse(values: Iterable[str]) -> list[Range]:
    """Parses the values of `exclude` lines. Raises ValueError with the part that is no range."""
    status, output = run_helper(["ranges"], ",".join(values))
    lines = output.splitlines()
    if status != OK:
        raise ValueError(lines[-1])
    return [(int(start), int(end)) for start, end in map(str.split, lines)]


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
    """Returns the ranges that `cover` does not wholly contain."""
    merged = [(-1, -1), *merge(cover)]
    return [(start, end) for start, end in ranges
            if merged[bisect.bisect(merged, (start, 1 << 64)) - 1][1] < end]
