"""The maps in Linux's /proc and /sys, and those that GRUB, Xen, FreeBSD and coreboot print."""
import re

from ..common import Trouble
from .dump_rows import Form, any_of, read_rows
from .memory_map import (ADDRESSES, ATTRIBUTE_BITS, PAGE, TYPE_NAMES, TYPES, VENDOR_TYPES, Entry,
                         MemoryMap, byte_range, plain)

HEX = "([0-9a-f]{1,16})"
LONG_HEX = "([0-9a-f]{16})"


def types_of(**names: str) -> dict[str, int]:
    return {name: TYPES[kind] for kind, listed in names.items() for name in listed.split(",")}


def type_of(name: str, types: dict[str, int]) -> int:
    return next(number for known, number in types.items() if plain(known) == plain(name))


RESOURCES = types_of(usable="System RAM", reserved="Reserved,Soft Reserved,Unknown E820 type",
                     acpidata="ACPI Tables", acpinvs="ACPI Non-volatile Storage",
                     unusable="Unusable memory", persistent="Persistent Memory")
XEN = types_of(usable="usable", reserved="reserved", acpidata="ACPI data", acpinvs="ACPI NVS",
               unusable="unusable")
COREBOOT = types_of(usable="RAM,RAMSTAGE,PAYLOAD", acpidata="ACPI", acpinvs="NVS",
                    reserved="RESERVED,VENDOR RESERVED,SOFT RESERVED,CONFIGURATION TABLES,UNKNOWN",
                    unusable="UNUSABLE")
LSMMAP = types_of(usable="available RAM", acpidata="ACPI reclaimable RAM", unusable="faulty RAM",
                  reserved="reserved RAM,RAM holding coreboot tables,RAM holding firmware code",
                  acpinvs="ACPI non-volatile storage RAM", persistent="persistent RAM")
LSEFIMMAP = {name: number for number, name in enumerate(
    "reserved ldr-code ldr-data BS-code BS-data RT-code RT-data conv-mem unusable ACPI-rec "
    "ACPI-nvs MMIO IO-ports PAL-code persist".split())}
E820_NUMBERS = {1: "usable", 2: "reserved", 3: "acpidata", 4: "acpinvs", 5: "unusable",
                7: "persistent", 12: "persistent"}

ATTRIBUTES = ATTRIBUTE_BITS | {"RT": 63, "RUNTIME": 63, "MORE_RELIABLE": 16}
# The quantifier is possessive, so that a row which is cut off inside a name does not match.
ATTRIBUTE_LIST = rf"((?:\s+(?:(?-i:{any_of(ATTRIBUTES)})|0x[0-9a-f]{{1,16}})\b)*+)(?! +[A-Z]\Z)"
EFI_NAMES = any_of([*" ".join(TYPE_NAMES).split(), "<INVALID>"])


def numbered_type(number: int) -> int:
    return TYPES[E820_NUMBERS[number]] if number in E820_NUMBERS else VENDOR_TYPES + number % 65536


def efi_entry(number: int, start: str, pages: str, attributes: str) -> Entry:
    return Entry(number, int(start, 16), int(pages, 16) * PAGE,
                 sum({1 << ATTRIBUTES[word] if word in ATTRIBUTES else int(word, 16)
                      for word in attributes.split()}) % ADDRESSES)


def inclusive(types: dict[str, int], row: re.Match[str]) -> Entry:
    """Makes an entry from a row of start, last byte and type name."""
    return byte_range(type_of(row[3], types), int(row[1], 16), int(row[2], 16) + 1)


def xen_entry(row: re.Match[str]) -> Entry:
    """Older versions give the end, and newer ones the last byte in brackets."""
    return byte_range(type_of(row[4], XEN) if row[4] else numbered_type(int(row[5])),
                      int(row[2], 16), int(row[3], 16) + bool(row[1]))


def sized(number: int, start: str, size: str) -> Entry:
    return byte_range(number, int(start, 16), int(start, 16) + int(size, 16))


def iomem_entry(row: re.Match[str]) -> Entry:
    return inclusive(RESOURCES, row) if row[3] else \
        byte_range(TYPES["mmio"], int(row[1], 16), int(row[2], 16) + 1)


CUT_RESOURCE = any_of(name[:end] for name in RESOURCES for end in range(1, len(name)))
IOMEM_START = r"\b[0-9a-f]{8,16}-[0-9a-f]{0,16}(?:\s+:|\s*\Z)"
IOMEM_ROW = rf"{HEX}-{HEX}\s+:\s+(?:({any_of(RESOURCES)})|(?!(?:{CUT_RESOURCE})\s*\Z)\S)"

# Each form, after a phrase that any text in that form contains. Forms with attributes come first.
FORMS = [
    ("conv-mem", Form(
        rf"(?:{any_of(LSEFIMMAP)}|Unk \w\w)\s+[0-9a-f]{{8}}",
        rf"(?:({any_of(LSEFIMMAP)})|Unk (\w\w))\s+{LONG_HEX}-{LONG_HEX}\s+{HEX}\s+\d+\s*[KMGTPE]iB"
        + ATTRIBUTE_LIST,
        lambda row: efi_entry(type_of(row[1], LSEFIMMAP) if row[1] else int(row[2], 16), row[3],
                              row[5], row[6]), is_e820=False)),
    ("ConventionalMemory", Form(
        rf"(?<!\S)(?:{EFI_NAMES})\s+[0-9a-f]{{8}}",
        rf"(\S+)\s+([0-9a-f]{{12,16}})\s+(?:0x)?{HEX}\s+([0-9a-f]{{8,16}}){ATTRIBUTE_LIST}",
        lambda row: efi_entry(TYPES.get(plain(row[1]), VENDOR_TYPES), row[2], row[4], row[5]),
        is_e820=False)),
    ("SMAP type=", Form(
        "SMAP type=", rf"SMAP\s+type={HEX}\s+base={LONG_HEX}\s+len={LONG_HEX}",
        lambda row: sized(numbered_type(int(row[1], 16)), row[2], row[3]))),
    ("base_addr", Form(
        r"base_addr\s+=",
        rf"base_addr\s+=\s+0x{HEX},\s+length\s+=\s+0x{HEX},\s+"
        rf"(?:({any_of(LSMMAP)})|type\s+=\s+0x{HEX})",
        lambda row: sized(type_of(row[3], LSMMAP) if row[3] else numbered_type(int(row[4], 16)),
                          row[1], row[2]))),
    ("(usable)", Form(
        r"\[[0-9a-f]{16},|\b[0-9a-f]{16}\s+-\s",
        rf"(\[)?{LONG_HEX}(?:,|\s+-)\s+{LONG_HEX}\]?\s+(?:\(({any_of(XEN)})\)|type (\d{{1,9}}))",
        xen_entry)),
    (": RAM", Form(
        r"\b\d{1,3}\.\s+[0-9a-f]{16}",
        rf"\d+\.\s+{LONG_HEX}-{LONG_HEX}:\s+({any_of(COREBOOT)})\b",
        lambda row: inclusive(COREBOOT, row))),
    ("(System RAM)", Form(
        r"\b[0-9a-f]{16}-", rf"{LONG_HEX}-{LONG_HEX}\s+\(({any_of(RESOURCES)})",
        lambda row: byte_range(type_of(row[3], RESOURCES), int(row[1], 16), int(row[2], 16)))),
    ("System RAM", Form(
        r"^[ \t]*0x[0-9a-f]", rf"\s*0x{HEX}[\s-]+0x{HEX}\s+({any_of(RESOURCES)})",
        lambda row: inclusive(RESOURCES, row))),
]


def parse_iomem(text: str) -> MemoryMap:
    """Keeps the outermost rows. It goes by addresses, as a paste may have lost its indentation."""
    if not re.search(r"[0-9a-f]\s+:\s+System\s+RAM", text):
        return MemoryMap()
    if re.search(r"\b0{8,16}-0{8,16}\s+:\s+System\s+RAM", text):
        raise Trouble("this /proc/iomem has only zeros: read it as root, with sudo cat /proc/iomem")
    reach = 0

    def outermost(row: re.Match[str]) -> Entry | None:
        nonlocal reach
        entry = iomem_entry(row)
        if entry.start and entry.end <= reach:
            return None
        reach = entry.end
        return entry

    return read_rows(text, Form(IOMEM_START, IOMEM_ROW, outermost))


def join_sysfs_files(text: str) -> str:
    """Joins the three lines of each /sys/firmware/memmap entry into one row.

    `grep .` and `cat` print an entry's files in the order end, start, type.
    """
    name = r"(?:\S*\d+/{}:)?"
    return re.sub(rf"(?m)^{name.format('end')}(0x\w+)\n{name.format('start')}(0x\w+)\n"
                  rf"{name.format('type')}(?=[A-Za-z])",
                  lambda row: " ".join(sorted(row.groups(), key=lambda word: (len(word), word)))
                  + " ", text)


def parse(text: str) -> MemoryMap:
    found = parse_iomem(text)
    for words, form in FORMS:
        if not found.entries and not found.cut_off and re.search(any_of([words]), text):
            found = read_rows(join_sysfs_files(text) if words == "System RAM" else text, form)
    return found
