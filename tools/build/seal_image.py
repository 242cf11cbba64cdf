"""Fills in the checksums by which memkeel.efi checks itself. efi/home/seal.h has the layout."""
import hashlib
import struct

WORD_MASK = (1 << 64) - 1
# From the PE signature.
SECTION_COUNT, OPTIONAL_HEADER_SIZE, OPTIONAL_HEADER = 6, 20, 24
SECTION = struct.Struct("<8sIIII16x")
SECTION_VIRTUAL_SIZE = 8
# From the start of the seal.
KERNEL_SIZE, LOADER_CHECKSUM, KERNEL = 64, 72, 80


def loader_checksum(content: bytearray) -> int:
    """As seal_matches_loader() computes it."""
    value = 0
    for (word,) in struct.iter_unpack("<Q", content):
        value = (value + 0x9E3779B97F4A7C15 + word) & WORD_MASK
        value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & WORD_MASK
        value = (value ^ value >> 27) * 0x94D049BB133111EB & WORD_MASK
        value ^= value >> 31
    return value


def fill_seal(image: bytearray, loader: int, seal: int) -> None:
    (size,) = struct.unpack_from("<Q", image, seal + KERNEL_SIZE)
    kernel = image[seal + KERNEL:][:size]
    image[seal:seal + KERNEL_SIZE] = hashlib.blake2b(kernel).digest()
    struct.pack_into("<Q", image, seal + LOADER_CHECKSUM,
                     loader_checksum(image[loader:seal + LOADER_CHECKSUM]))


def seal_image(image: bytearray, header: int) -> None:
    """`header` is the offset of the PE signature. A program with no kernel gets no seal."""
    (count,) = struct.unpack_from("<H", image, header + SECTION_COUNT)
    (optional_size,) = struct.unpack_from("<H", image, header + OPTIONAL_HEADER_SIZE)
    table = header + OPTIONAL_HEADER + optional_size
    starts = {}
    for entry in range(table, table + count * SECTION.size, SECTION.size):
        name, _, address, size_in_file, offset = SECTION.unpack_from(image, entry)
        if offset != address:
            raise SystemExit(f"section {name!r} lies at {offset:#x} in the file, not {address:#x}")
        starts[name.rstrip(b"\0")] = address
        # Firmware need not load or zero a section's padding, but the checksum covers it.
        if b".reloc" not in starts:
            struct.pack_into("<I", image, entry + SECTION_VIRTUAL_SIZE, size_in_file)
    if b".kernel" in starts:
        fill_seal(image, starts[b".text"], starts[b".kernel"])
