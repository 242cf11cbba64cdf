"""`memkeel image`: a GPT disk with one FAT32 ESP. The same input gives the same bytes."""
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

from .common import OK, Trouble, find_program, own_file, run_helper, tell

MIB = 1 << 20
SECTOR = 512
PARTITION_START = MIB
FREE_MIB = 62
LABEL = "MEMKEEL"
LABEL_OFFSET = 2 * SECTOR + 56
FILE_TIME = 1_700_000_000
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
    """Returns its path on the volume: in the root, unless FAT would see that name twice."""
    name = re.sub(r"[^\w.+ -]", "_", source.name, flags=re.ASCII).rstrip(". ") or "file"
    taken = {path.name.lower() for path in tree.iterdir()} | {LABEL.lower()}
    folder = f"files/{len(list(tree.rglob('*')))}/" if name.lower() in taken | {"files"} else ""
    (tree / folder).mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, tree / folder / name)
    return f"/{folder}{name}"


def fill_tree(tree: Path, options: Options) -> None:
    (tree / "EFI" / "BOOT").mkdir(parents=True)
    shutil.copyfile(own_file("memkeel.efi"), tree / "EFI" / "BOOT" / "BOOTX64.EFI")
    for name in ("startup.nsh", "memkeel.conf"):
        shutil.copyfile(own_file(name), tree / name)
    options = [(key, add_host_file(tree, Path(value)))
               if key in FILE_KEYS and Path(value).is_file() else (key, value)
               for key, value in options]
    with (tree / "memkeel.conf").open("a", encoding="utf-8", errors="surrogateescape") as file:
        file.write("\n" + make_configuration(options) if options else "")


def call(program: str, *arguments: str) -> None:
    environment = os.environ | {"SOURCE_DATE_EPOCH": str(FILE_TIME), "TZ": "UTC",
                                "MTOOLS_SKIP_CHECK": "1"}
    result = subprocess.run([find_program(program), *arguments], env=environment, check=False,
                            stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if result.returncode:
        raise Trouble(f"{program} failed: {result.stderr.strip()}")


def write_image(disk: Path, options: Options) -> None:
    """`disk` has a name that mtools takes literally."""
    with tempfile.TemporaryDirectory(prefix="memkeel-") as folder:
        tree = Path(folder)
        fill_tree(tree, options)
        files = sorted(path for path in tree.rglob("*") if path.is_file())
        content = hashlib.sha256()
        for path in files:
            content.update(path.read_bytes())
        digest = content.digest()
        size = (FREE_MIB + sum(path.stat().st_size for path in files) * 11 // 10 // MIB) * MIB
        with disk.open("wb") as file:
            file.truncate(PARTITION_START + size + MIB)
        write_partition_table(disk, size, digest)
        call("mkfs.fat", "--invariant", "-F", "32", "-s", "1" if size < 512 * MIB else "8",
             "-n", LABEL, "-i", digest[:4].hex(), "-h", str(PARTITION_START // SECTOR),
             "--offset", str(PARTITION_START // SECTOR), str(disk), str(size // 1024))
        volume = f"{disk}@@{PARTITION_START}"
        for path in sorted(tree.rglob("*")):
            target = f"::/{path.relative_to(tree)}"
            if path.is_dir():
                call("mmd", "-i", volume, target)
            else:
                call("mcopy", "-i", volume, str(path), target)


def write_partition_table(disk: Path, size: int, digest: bytes) -> None:
    guids = [uuid.UUID(bytes=half, version=4) for half in (digest[:16], digest[16:])]
    call("sgdisk", f"--disk-guid={guids[0]}",
         f"--new=1:{PARTITION_START // SECTOR}:+{size // 1024}K",
         "--typecode=1:ef00", f"--change-name=1:{LABEL}", f"--partition-guid=1:{guids[1]}",
         str(disk))


def is_replaceable(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(3 * SECTOR)
    return not head or head[LABEL_OFFSET:].startswith(LABEL.encode("utf-16-le"))


def run(path: Path, words: list[str], force: bool) -> int:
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
        write_image(Path(scratch) / "disk.img", options)
        os.replace(shutil.move(Path(scratch) / "disk.img", beside), target)
    return OK
