"""Fails if one of the named files includes a header from a folder that may use its own."""
import re
import sys
from pathlib import Path

LAYERS = ["lib", "mm", "arch", "drivers", "diag", "boot"]
ALLOWED = {folder: LAYERS[:place + 1] for place, folder in enumerate(LAYERS)} | {
    top: [*LAYERS, top] for top in ("kernel", "efi")}


def complaints(path: Path) -> list[str]:
    allowed = ALLOWED.get(path.parts[0])
    return [f"{path}: includes {header}, but {path.parts[0]}/ may use only {', '.join(allowed)}"
            for header in re.findall(r'^\s*#\s*include "(.+)"', path.read_text(), re.MULTILINE)
            if allowed and header.split("/")[0] not in allowed]


sys.exit("\n".join(line for name in sys.argv[1:] for line in complaints(Path(name))) or None)
