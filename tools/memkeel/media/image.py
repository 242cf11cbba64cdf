"""`memkeel image`: writes a reproducible GPT disk with one FAT32 volume, or an ISO."""
import os
import re
import shutil
import tempfile
import uuid
from pathlib import Path

from ..common import OK, Trouble, own_file, run_helper, tell
from . import iso, shim, volume
from .volume import LABEL, MIB, SECTOR, call

PARTITION_START = MIB
FREE_MIB = 62
LABEL_OFFSET = 2 * SECTOR + 56
FILE_KEYS = ("kernel", "module", "next")

Options = list[tuple[str, str]]


def split_options(words: list[str]) -> Options:
    options = []
    for word in words:
        key, equals, value = word.partition("=")
        if not equals or not re.fullmatch(r"\w+", key) or re.search("[\r\n]", value):
            raise Trouble(f"{word!r} is not key=value on one line")
        quoted = re.fullmatch(r"""(["'])((?:(?!\1).)*)\1""", value)
        options.append((key.lower(), quoted[2] if quoted else value))
    return options


def configuration_line(key: str, value: str) -> str:
    for quote in "\"'":
        if quote not in value:
            return f"{key} = {quote}{value}{quote}\n"
    if value[0] in "\"'" or value != value.strip() or re.search(r"(^|\s)#", value):
        raise Trouble(f"{key}: a value with both kinds of quote cannot start with one, "
                      "or hold a '#' or outer spaces")
    return f"{key} = {value}\n"


def make_configuration(options: Options) -> str:
    text = "".join(configuration_line(key, value) for key, value in options)
    status, problems = run_helper(["options"], text)
    if status != OK:
        raise Trouble(re.sub(r"(?m)^error: (memkeel.conf line \d+: )?", "", problems).strip())
    return text


def add_host_file(tree: Path, source: Path) -> str:
    """Copies a file into the tree, and returns its path on the volume.

    It goes into the root, unless FAT would see its name there twice.
    """
    name = re.sub(r"[^\w.+ -]", "_", source.name, flags=re.ASCII).rstrip(". ") or "file"
    taken = {path.name.lower() for path in tree.iterdir()} | {LABEL.lower()}
    folder = f"files/{len(list(tree.rglob('*')))}/" if name.lower() in taken | {"files"} else ""
    (tree / folder).mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, tree / folder / name)
    return f"/{folder}{name}"


def add_programs(folder: Path, with_shim: bool) -> None:
    first, others = shim.chain() if with_shim else (own_file("memkeel.efi").read_bytes(), {})
    folder.mkdir(parents=True)
    for name, content in {"BOOTX64.EFI": first, **others}.items():
        (folder / name).write_bytes(content)


def fill_tree(tree: Path, options: Options, with_shim: bool) -> None:
    add_programs(tree / "EFI" / "BOOT", with_shim)
    for name in ("startup.nsh", "memkeel.conf"):
        shutil.copyfile(own_file(name), tree / name)
    options = [(key, add_host_file(tree, Path(value)))
               if key in FILE_KEYS and Path(value).is_file() else (key, value)
               for key, value in options]
    with (tree / "memkeel.conf").open("a", encoding="utf-8", errors="surrogateescape") as file:
        file.write("\n" + make_configuration(options) if options else "")


def write_disk(disk: Path, tree: Path) -> None:
    size, digest = volume.size_for(tree, FREE_MIB), volume.digest_of(tree)
    with disk.open("wb") as file:
        file.truncate(PARTITION_START + size + MIB)
    write_partition_table(disk, size, digest)
    volume.write(disk, PARTITION_START, size, tree, digest)


def write_image(disk: Path, options: Options, with_shim: bool = False,
                as_iso: bool = False) -> None:
    """Writes the image. The path `disk` must have no characters that are special to mtools."""
    with tempfile.TemporaryDirectory(prefix="memkeel-") as folder:
        fill_tree(Path(folder), options, with_shim)
        (iso.write if as_iso else write_disk)(disk, Path(folder))


def write_partition_table(disk: Path, size: int, digest: bytes) -> None:
    guids = [uuid.UUID(bytes=half, version=4) for half in (digest[:16], digest[16:])]
    call("sgdisk", f"--disk-guid={guids[0]}",
         f"--new=1:{PARTITION_START // SECTOR}:+{size // 1024}K",
         f"--typecode=1:{volume.PARTITION_TYPE}", f"--change-name=1:{LABEL}",
         f"--partition-guid=1:{guids[1]}", str(disk))


def is_replaceable(path: Path) -> bool:
    """Whether the file is empty, or is an image that Memkeel made."""
    with path.open("rb") as file:
        head = file.read(iso.LABEL_FIELD.stop)
    return (not head or iso.is_own(head)
            or head[LABEL_OFFSET:].startswith(LABEL.encode("utf-16-le")))


def run(path: Path, words: list[str], force: bool, with_shim: bool) -> int:
    options = split_options(words)
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise Trouble(f"{path} is not a regular file; write the image to a file, then copy it")
    if not target.parent.is_dir():
        raise Trouble(f"there is no folder {path.parent}")
    if target.exists() and not force and not is_replaceable(target):
        raise Trouble(f"{path} exists and is no Memkeel image; --force replaces it")
    for key, value in options:
        if key in FILE_KEYS and value and not Path(value).is_file():
            tell(f"{value} is no file here, so it is taken for a path on the image")
    with tempfile.TemporaryDirectory(prefix="memkeel-") as scratch, \
            tempfile.TemporaryDirectory(prefix=".memkeel-", dir=target.parent) as beside:
        write_image(Path(scratch) / "disk.img", options, with_shim, path.suffix.lower() == ".iso")
        os.replace(shutil.move(Path(scratch) / "disk.img", beside), target)
    if with_shim:
        print(shim.advice("EFI/BOOT"))
    return OK
