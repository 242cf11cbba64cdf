"""`memkeel diff`: the address ranges whose type or attributes differ between two maps."""
import json
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..common import FAULT, OK, Trouble
from . import dump
from .memory_map import USABLE_TYPES, Entry, MemoryMap, type_name

NOTHING = "nothing"


@dataclass
class Change:
    start: int
    end: int
    before: str
    after: str


def describe(entry: Entry, as_e820: bool) -> str:
    """Names an entry's type. With `as_e820`, only the differences that e820 can show count."""
    name = type_name(entry.type)
    if not as_e820:
        return f"{name} ({entry.attributes:#x})"
    if entry.type in USABLE_TYPES:
        return "usable"
    return name if name in ("ACPI_Recl", "ACPI_NVS", "Unusable", "Persistent") else "Reserved"


def find_changes(before: MemoryMap, after: MemoryMap) -> list[Change]:
    edges: defaultdict[int, list[tuple[int, str, int]]] = defaultdict(list)
    for side, saved in enumerate((before, after)):
        for entry in saved.entries:
            text = describe(entry, before.is_e820 or after.is_e820)
            edges[entry.start].append((side, text, 1))
            edges[entry.end].append((side, text, -1))
    covering: list[Counter[str]] = [Counter(), Counter()]
    changes: list[Change] = []
    addresses = sorted(edges)
    for start, end in zip(addresses, addresses[1:]):
        for side, text, step in edges[start]:
            covering[side][text] += step
            if not covering[side][text]:
                del covering[side][text]
        old, new = (" and ".join(sorted(texts)) or NOTHING for texts in covering)
        if changes and changes[-1] == Change(changes[-1].start, start, old, new):
            changes[-1].end = end
        elif old != new:
            changes.append(Change(start, end, old, new))
    return changes


def run(before_path: str, after_path: str, as_json: bool) -> int:
    if before_path == after_path == "-":
        raise Trouble("only one of the two maps can come from standard input")
    before, after = dump.load(before_path), dump.load(after_path)
    changes = find_changes(before, after)
    for change in changes:
        print(json.dumps({"event": "change", "start": hex(change.start), "end": hex(change.end),
                          "before": change.before, "after": change.after}) if as_json else
              f"{change.start:#014x}-{change.end:#014x} "
              f"{(change.end - change.start) // 1024:>9} KiB"
              f"  {change.before} -> {change.after}")
    print(json.dumps({"event": "diff", "changes": len(changes),
                      "entries_before": len(before.entries), "entries_after": len(after.entries),
                      "usable_bytes_before": before.usable_bytes,
                      "usable_bytes_after": after.usable_bytes}) if as_json else
          f"{len(changes) or 'no'} ranges differ; entries {len(before.entries)} -> "
          f"{len(after.entries)}; usable bytes {before.usable_bytes} -> {after.usable_bytes} "
          f"({after.usable_bytes - before.usable_bytes:+})")
    return FAULT if changes else OK
