"""The output of `memmap`: the UEFI shell's, with or without -sfo, and Memkeel's text and JSON."""
import json
import re

from .memory_map import ADDRESSES, PAGE, Entry, MemoryMap, type_number

HEX = "([0-9a-f]{16})"
SFO_HEX = r'\s*,\s*"?([0-9a-f]{1,16})"?'
ROW = re.compile(rf"\b(\w{{1,30}})\s+{HEX}\s*-\s*{HEX}\s+{HEX}\s+{HEX}\b", re.I)
SFO_ROW = re.compile(rf'MemoryMap"?\s*,\s*"?(\w{{1,30}})"?{SFO_HEX * 4}', re.I)
ROW_START = re.compile(r'\b\w{1,30}\s+[0-9a-f]{16}-|MemoryMap"?,', re.I)
HEADER = re.compile(r'Type\s+Start\s+End\s+# ?Pages|ShellCommand"?,"?memmap', re.I)
FOOTER = re.compile(r"Reserved\s*:\s*[\d,]+ Pages|Total( Memory)?:|MemoryMapSummary", re.I)
WRAPPED_ROW = re.compile(rf"(?<=[0-9a-f]{{16}}) *\n *(?={HEX}\b)", re.I)
MAX_LINE = 500


def parse_row(line: str) -> Entry | None:
    match = ROW.search(line) or SFO_ROW.search(line)
    number = type_number(match[1]) if match else None
    if not match or number is None or line.count('"') % 2:
        return None
    return Entry(number, int(match[2], 16), int(match[4], 16) * PAGE, int(match[5], 16))


def parse_table(text: str) -> MemoryMap:
    """Returns the last map in the text. Rows with neither heading nor totals count as whole."""
    found, has_header, has_footer, broken = MemoryMap(), False, False, 0
    if not re.search('[0-9a-f]{16}\\s*-\\s*[0-9a-f]{16}\\s|MemoryMap"?,|# ?Pages', text, re.I):
        return found
    for number, line in enumerate(WRAPPED_ROW.sub(" ", text).split("\n"), 1):
        if len(line) > MAX_LINE:
            continue
        entry = parse_row(line)
        if HEADER.search(line) or (entry and has_footer):
            found, has_header, has_footer, broken = MemoryMap(), not entry, False, 0
        if entry:
            found.entries.append(entry)
        elif found.entries and FOOTER.search(line):
            has_footer = True
        elif (found.entries or has_header) and not has_footer and ROW_START.search(line):
            broken = broken or number
    last_line = text.rstrip().rpartition("\n")[2]
    if broken:
        found.cut_off = f"line {broken} is only part of an entry"
    elif has_header and not has_footer:
        found.cut_off = f"the totals are missing after {len(found.entries)} entries"
    elif has_footer and not has_header and all(entry.start > 0 for entry in found.entries):
        found.cut_off = "its heading and its first entries are missing"
    elif found.entries and not has_footer and re.fullmatch(r"\w+\s+[0-9A-F]{1,16}", last_line):
        found.cut_off = "its last line is only part of an entry"
    return found


def parse_region(record: dict[str, str]) -> Entry:
    start, number = int(record["start"], 16), type_number(record["type"])
    size = int(record["pages"]) * PAGE if "pages" in record \
        else (int(record["end"], 16) - start) % ADDRESSES
    entry = Entry(number or 0, start, size, int(record["attributes"], 16))
    fields = (start, size // PAGE, entry.attributes)
    if number is None or not all(0 <= field < ADDRESSES for field in fields):
        raise ValueError(record)
    return entry


def parse_json(text: str) -> MemoryMap:
    """Returns the last map in JSON lines or a saved report, even if a tool has reformatted it."""
    found, is_open = MemoryMap(), False
    if not re.search(r'"event"\s*:\s*"region"', text):
        return found
    for match in re.finditer(r"\{[^{}]{1,1000}\}?", text):
        event = re.search(r'"event"\s*:\s*"(region|memmap|done)"', match[0])
        if not event or (event[1] != "region" and not is_open):
            continue
        if not is_open:
            found = MemoryMap()
        is_open = event[1] == "region"
        try:
            record = json.loads(match[0])
            if is_open:
                found.entries.append(parse_region(record))
            elif record.get("entries", len(found.entries)) != len(found.entries):
                found.cut_off = f"it has {len(found.entries)} of {record['entries']} entries"
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            found.cut_off = f"the record after entry {len(found.entries)} is broken"
    if is_open and not found.cut_off:
        found.cut_off = f"the closing record is missing after {len(found.entries)} entries"
    return found
