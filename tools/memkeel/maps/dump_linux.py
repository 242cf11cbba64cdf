"""Parses a Linux boot log: the EFI map that efi=debug prints, else the e820 map, and the MTRRs."""
import re

from .dump_rows import Form, any_of, read_rows
from .memory_map import (ADDRESSES, ATTRIBUTE_BITS, TYPES, VENDOR_TYPES, Entry, MemoryMap,
                         byte_range, plain)

NUMBER = "(0x[0-9a-f]{1,16})"
EFI_START = re.compile(r"efi:\s+mem(\d{1,9}):|runtime\s+memory\s+map", re.I)
# The end of an entry that wraps has more than 16 digits.
EFI_ROW = re.compile(rf"\s*(?:type=(\d{{1,10}})\s*,\s*attr={NUMBER}\s*,|\[([^\]]{{1,300}})\])\s*"
                     rf"range=\[{NUMBER}-(0x[0-9a-f]{{1,20}})([\])])(\s+\(invalid\))?", re.I)

E820_TYPES = {"usable": "usable", "System RAM": "usable", "reserved": "reserved",
              "device reserved": "reserved", "soft reserved": "reserved", "ACPI data": "acpidata",
              "ACPI NVS": "acpinvs", "unusable": "unusable", "persistent": "persistent"}
E820_START = r"BIOS-e820:\s*(?:\[(?:mem|gap)|[0-9a-f]{4}|\[?\w{0,3}\s*\Z)"
E820_ROW = (rf"BIOS-e820:\s+(?:\[gap\s+0x\w+-0x\w+\]|"
            rf"(?:\[mem\s+{NUMBER}-{NUMBER}\]|([0-9a-f]{{16}})\s+-\s+([0-9a-f]{{16}}))\s+"
            rf"\(?(?:({any_of(E820_TYPES)})\b|type\s+(\d{{1,6}})))")

MTRR_TYPES = {"uncachable": 0, "write-combining": 1, "write-through": 4, "write-protect": 5,
              "write-back": 6}
MTRR_TYPE = f"({'|'.join(MTRR_TYPES)})"


def parse_brackets(text: str) -> tuple[int | None, int]:
    """Returns the type and attributes of an entry such as "Boot Data|WB|UC"."""
    name, *flags = (part.strip() for part in text.split("|"))
    numbered = re.fullmatch(r"type=(\d{1,10})", name)
    attributes = 0
    for flag in flags:
        raw = re.fullmatch(f"attr={NUMBER}", flag)
        if raw:
            attributes |= int(raw[1], 16)
        elif flag in ATTRIBUTE_BITS:
            attributes |= 1 << ATTRIBUTE_BITS[flag]
    return int(numbered[1]) if numbered else TYPES.get(plain(name)), attributes


def efi_entry(row: re.Match[str]) -> Entry | None:
    number, attributes = (int(row[1]), int(row[2], 16)) if row[1] else parse_brackets(row[3])
    start, end = int(row[4], 16), int(row[5], 16) + (row[6] == "]")
    size = (end - start) % ADDRESSES
    # An "(invalid)" entry is empty, and printed as ending at 0, or wraps and may be misprinted.
    if row[7]:
        size = 0 if end == 1 else min(max(end - start, ADDRESSES), ADDRESSES << 11)
    return None if number is None else Entry(number % (1 << 32), start, size, attributes)


def parse_efi(text: str) -> MemoryMap:
    """Parses only the first EFI map: Linux has modified those that it prints later."""
    found = MemoryMap()
    for start in EFI_START.finditer(text):
        if not start[1] or (found.entries and int(start[1]) == 0):
            break
        row, expected = EFI_ROW.match(text, start.end()), len(found.entries)
        entry = efi_entry(row) if row else None
        if row and entry and row[7]:
            found.rejected.append(entry)
        elif entry and entry in found.entries[int(start[1]):int(start[1]) + 1]:
            continue  # quoted in the text after the map
        elif not entry or int(start[1]) != expected:
            found.cut_off = f"entry mem{expected:02} is missing or incomplete"
            break
        else:
            found.entries.append(entry)
    return found


def e820_entry(row: re.Match[str]) -> Entry | None:
    if not row[5] and not row[6]:
        return None
    names = {plain(name): TYPES[kind] for name, kind in E820_TYPES.items()}
    return byte_range(names[plain(row[5])] if row[5] else VENDOR_TYPES + int(row[6]),
                      int(row[1] or row[3], 16), int(row[2] or row[4], 16) + bool(row[1]))


def parse_mtrrs(text: str) -> list[str]:
    """Returns the MTRRs as lines for memkeel-helper."""
    default = re.search(rf"MTRR default type:\s+{MTRR_TYPE}", text)
    variable = re.search("MTRR variable ranges (en|dis)abled", text)
    if not default or not variable:
        return []
    tom2 = re.search(r"(?m)TOM2: ([0-9a-f]{1,16}) aka \d+M *$", text)
    result = [f"mtrrs {variable[1] == 'en':d} {'MTRR fixed ranges enabled' in text:d} "
              f"{MTRR_TYPES[default[1]]} {tom2[1] if tom2 else 0}"]
    for start, last, name in re.findall(rf" ([0-9A-F]{{5}})-([0-9A-F]{{5}})\s+{MTRR_TYPE}", text):
        result.append(f"fixed {start} {int(last, 16) + 1:x} {MTRR_TYPES[name]}")
    for base, mask, name in re.findall(
            rf"\d +base ([0-9A-F]{{1,16}})\s+mask\s+([0-9A-F]{{1,16}})\s+{MTRR_TYPE}", text):
        result.append(f"variable {base} {mask} {MTRR_TYPES[name]}")
    return result


def parse_boot(text: str) -> MemoryMap:
    efi, e820 = parse_efi(text), read_rows(text, Form(E820_START, E820_ROW, e820_entry))
    found = efi if efi.entries or efi.cut_off else e820
    if found is efi and not efi.cut_off and efi.usable_bytes < e820.usable_bytes * 0.9:
        efi.cut_off = f"its {len(efi.entries)} EFI entries hold less RAM than its e820 lines"
    if efi.entries:
        efi.entries, efi.rejected = efi.entries + efi.rejected, []
    found.rejected = efi.rejected
    found.mtrr_lines = parse_mtrrs(text)
    if lost := re.search(r"cover\s+all\s+of\s+memory,\s+losing\s+(\d{1,10})\s*MB", text):
        found.mtrr_lines.append(f"lost {int(lost[1]) << 20:x}")
    return found


def parse(text: str) -> MemoryMap:
    """Returns the map of the last boot in the log that has one."""
    for boot in reversed(re.split(r"Linux version \d", text)):
        found = parse_boot(boot)
        if found.entries or found.cut_off:
            return found
    return MemoryMap()
