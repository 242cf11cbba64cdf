"""Finds a map that is a plain list of rows, with any text around it."""
import re
from dataclasses import dataclass, field
from typing import Callable, Iterable

from .memory_map import Entry, MemoryMap

FIRST_MIB = 1 << 20


@dataclass(frozen=True)
class Form:
    """How one program prints the rows of its map."""
    start: str  # a regex for enough of a row to tell it from prose
    row: str  # a regex for the whole row, matched at the same position
    entry: Callable[[re.Match[str]], Entry | None]  # None for a row that is no entry
    is_e820: bool = True  # its rows have no attributes


@dataclass
class Run:
    """Consecutive rows of one map, or of one quotation from a map."""
    entries: list[Entry] = field(default_factory=list)
    seen: set[Entry] = field(default_factory=set)
    is_broken: bool = False


def any_of(names: Iterable[str]) -> str:
    """Returns a regex for any of the names. The longest wins, and may wrap between words."""
    return "|".join(r"\s+".join(map(re.escape, name.split()))
                    for name in sorted(names, key=len, reverse=True))


def are_adjacent(text: str, end: int, start: int) -> bool:
    """Whether two positions are close, with only blank lines between their lines."""
    return start - end < 1000 and not any(map(str.strip, text[end:start].split("\n")[1:-1]))


def ends_in_a_rows_prefix(text: str, row: re.Match[str]) -> bool:
    """Whether the text is cut off in a line that starts like the last row's line."""
    tail = text[text.rfind("\n") + 1:]
    model = text[text.rfind("\n", 0, row.start()) + 1:row.end()]
    return (bool(tail.strip()) and "\n" in text[row.end():]
            and are_adjacent(text, row.end(), len(text))
            and re.sub("[0-9a-f]", "0", model).startswith(re.sub("[0-9a-f]", "0", tail)))


def find_runs(text: str, form: Form) -> list[Run]:
    """Splits the rows into runs.

    A new run starts at a duplicate row, or at a lower address after other text.
    """
    runs: list[Run] = []
    pattern, last = re.compile(form.row, re.I | re.M), None
    for start in re.finditer(form.start, text, re.I | re.M):
        if last and start.start() < last.end():
            continue
        follows = bool(last and are_adjacent(text, last.end(), start.start()))
        row = pattern.match(text, start.start())
        if not row:
            if follows and runs:
                runs[-1].is_broken = True
            continue
        last, entry = row, form.entry(row)
        if not entry:
            continue
        if not runs or (entry.size and entry in runs[-1].seen) or \
                (not follows and entry.start < runs[-1].entries[-1].start):
            runs.append(Run())
        runs[-1].entries.append(entry)
        runs[-1].seen.add(entry)
    if last and runs and ends_in_a_rows_prefix(text, last):
        runs[-1].is_broken = True
    return runs


def read_rows(text: str, form: Form) -> MemoryMap:
    """Returns the last map in the text that is not just a quotation from an earlier one."""
    runs, chosen = find_runs(text, form), None
    for run in runs:
        if min(entry.start for entry in run.entries) < FIRST_MIB and \
                (not chosen or run.is_broken or not run.seen <= chosen.seen):
            chosen = run
    found = MemoryMap(chosen.entries if chosen else [], form.is_e820)
    if chosen and chosen.is_broken:
        found.cut_off = f"the line after entry {len(chosen.entries)} is incomplete"
    elif runs and not chosen:
        found.cut_off = "the lines for the first MiB are missing"
    return found
