"""`memkeel audit`: runs the kernel's own map rules on a saved map."""
from ..common import run_helper
from . import dump
from .memory_map import PAGE, Entry


def helper_line(entry: Entry, is_e820: bool) -> str:
    """Formats an entry for memkeel-helper. Returns "" if it rounds down to no pages."""
    start, pages = entry.start, entry.size // PAGE
    # e820 counts in bytes. Rounding every boundary down keeps neighbours from overlapping.
    if is_e820:
        start, pages = start - start % PAGE, entry.end // PAGE - start // PAGE
    if entry.size and not pages:
        return ""
    return f"entry {entry.type:x} {start:x} {pages:x} {entry.attributes:x}\n"


def run(path: str, as_json: bool) -> int:
    saved = dump.load(path)
    text = "".join([helper_line(entry, saved.is_e820) for entry in saved.entries]
                   + [helper_line(entry, False) for entry in saved.rejected]
                   + [line + "\n" for line in saved.mtrr_lines])
    status, output = run_helper(
        ["audit", "json" if as_json else "text", "e820" if saved.is_e820 else "uefi",
         str(len(saved.entries)), str(saved.usable_bytes)], text)
    print(output, end="")
    return status
