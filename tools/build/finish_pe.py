"""Sets what objcopy cannot in a PE file: NX_COMPAT, a fixed date, the seal and the checksum."""
import struct
import sys
from pathlib import Path

from seal_image import seal_image

# From the PE signature.
TIME_STAMP, CHECKSUM, DLL_CHARACTERISTICS = 8, 88, 94
NX_COMPAT = 0x0100


def checksum(image: bytearray) -> int:
    total: int = sum(struct.unpack(f"<{len(image) // 2}H", image))
    while total > 0xFFFF:
        total = (total & 0xFFFF) + (total >> 16)
    return total + len(image)


def main(path: Path) -> None:
    image = bytearray(path.read_bytes())
    (header,) = struct.unpack_from("<I", image, 0x3C)
    seal_image(image, header)
    struct.pack_into("<I", image, header + TIME_STAMP, 0)
    struct.pack_into("<H", image, header + DLL_CHARACTERISTICS, NX_COMPAT)
    struct.pack_into("<I", image, header + CHECKSUM, 0)
    struct.pack_into("<I", image, header + CHECKSUM, checksum(image))
    path.write_bytes(image)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
