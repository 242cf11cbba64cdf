"""A saved memory map, whatever form it came in."""
import re
from dataclasses import dataclass, field

PAGE = 4096
ADDRESSES = 1 << 64
WRITE_BACK = 8

# By UEFI type: the shell's name, then the other spellings of shells and of Linux.
TYPE_NAMES = (
    "Reserved",
    "LoaderCode",
    "LoaderData",
    "BS_Code BootCode BootServiceCode BootServicesCode",
    "BS_Data BootData BootServiceData BootServicesData",
    "RT_Code RuntimeCode RuntimeServicesCode",
    "RT_Data RuntimeData RuntimeServicesData",
    "Available Conventional ConventionalMemory usable",
    "Unusable UnusableMemory",
    "ACPI_Recl ACPIReclaim ACPIReclaimMemory ACPIdata",
    "ACPI_NVS ACPIMemNVS ACPIMemoryNVS",
    "MMIO MemoryMappedIO MemMapIO",
    "MMIO_Port MemoryMappedIOPortSpace MMIOPortSpace MemPortIO",
    "PalCode",
    "Persistent PersistentMemory",
    "Unaccepted UnacceptedMemory",
)
USABLE_TYPES = {1, 2, 3, 4, 7}
VENDOR_TYPES = 0x70000000
ATTRIBUTE_BITS = {"UC": 0, "WC": 1, "WT": 2, "WB": 3, "UCE": 4, "WP": 12, "RP": 13, "XP": 14,
                  "NV": 15, "MR": 16, "RO": 17, "SP": 18, "CC": 19, "HP": 20, "RUN": 63}


def plain(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


TYPES = {plain(name): number for number, names in enumerate(TYPE_NAMES) for name in names.split()}


def type_number(name: str) -> int | None:
    """An unknown type is printed as its number, in eight hex digits."""
    return int(name, 16) if re.fullmatch("[0-9a-fA-F]{8}", name) else TYPES.get(plain(name))


def type_name(number: int) -> str:
    return TYPE_NAMES[number].split()[0] if number < len(TYPE_NAMES) else f"{number:08X}"


@dataclass(frozen=True)
class Entry:
    type: int
    start: int
    size: int
    attributes: int

    @property
    def end(self) -> int:
        return self.start + self.size


def byte_range(number: int, start: int, end: int) -> Entry:
    """An entry of a map that has no attributes."""
    return Entry(number, start, (end - start) % ADDRESSES, WRITE_BACK)


@dataclass
class MemoryMap:
    entries: list[Entry] = field(default_factory=list)
    is_e820: bool = False
    mtrr_lines: list[str] = field(default_factory=list)  # as memkeel-helper reads them
    rejected: list[Entry] = field(default_factory=list)  # invalid to Linux, and not in `entries`
    cut_off: str = ""  # why the map looks cut off; empty if it is whole

    @property
    def usable_bytes(self) -> int:
        return sum(entry.size for entry in self.entries
                   if entry.type in USABLE_TYPES and entry.end < ADDRESSES) % ADDRESSES
