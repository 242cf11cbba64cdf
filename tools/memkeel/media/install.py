"""`memkeel install`: copies Memkeel onto a mounted ESP, and keeps what is there."""
import itertools
import os
from pathlib import Path

from ..common import OK, Trouble, own_file
from . import shim

# Every version of memkeel.efi holds this, and no other system's loader does.
SIGNATURE = b"memkeel.conf line %u"
OWN_FOLDER, BOOT_FOLDER, BOOT_FILE = "EFI/memkeel", "EFI/BOOT", "BOOTX64.EFI"


def locate(folder: Path, path: str) -> Path:
    """Resolves `path` under `folder`, ignoring letter case as firmware does. It need not exist."""
    for name in path.split("/"):
        present = sorted(folder.iterdir()) if folder.is_dir() else []
        folder = next((p for p in present if p.name.lower() == name.lower()), folder / name)
    return folder


def read(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def set_aside(target: Path) -> None:
    names = (f"{target.name}.bak{number or ''}" for number in itertools.count())
    backup = next(p for p in map(target.with_name, names) if not p.exists())
    target.rename(backup)
    print(f"saved the old {target.name} as {backup}")


def write(target: Path, content: bytes, keep_old: bool) -> None:
    """Writes a file through a temporary one, which is synced before the old file goes."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"memkeel-{os.getpid()}.tmp")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if keep_old:
            set_aside(target)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    print(f"wrote {target}")


def place(target: Path, content: bytes, replace: bool, option: str = "",
          is_own: bool = False) -> None:
    """Installs a file. Another system's file stays unless `replace` is set, and is then backed up.

    `option` is the flag to suggest for that. `is_own` says that the old file is Memkeel's.
    """
    old = read(target)
    if old == content:
        print(f"{target} is up to date")
    elif old is None or is_own or SIGNATURE in old:
        write(target, content, keep_old=False)
    elif replace:
        write(target, content, keep_old=True)
    else:
        print(f"kept {target}, which is not Memkeel's own; {option} replaces it")


def starts_memkeel(folder: Path) -> bool:
    """Whether a shim in this folder would start Memkeel."""
    return (SIGNATURE in (read(locate(folder, shim.SECOND_STAGE)) or b"")
            and not locate(folder, shim.FALLBACK).exists())


def foreign_files(boot: Path, own: Path, first: bytes, others: shim.Files) -> list[Path]:
    """Returns the files in `boot` that the shim chain would displace and are not Memkeel's.

    Other systems have the very same shim, so it counts as Memkeel's only if it starts Memkeel.
    """
    known = [first, *others.values(),
             *(read(locate(own, name)) for name in (shim.NAME, shim.MANAGER))]
    paths = [locate(boot, name) for name in (BOOT_FILE, *others, shim.FALLBACK)]
    return [path for path in paths if (old := read(path)) is not None and SIGNATURE not in old
            and not (old in known and starts_memkeel(boot))]


def place_shim(boot: Path, own: Path, first: bytes, others: shim.Files, force: bool) -> bool:
    """Installs the shim chain, and returns whether it went into EFI/BOOT too.

    EFI/BOOT gets all of it or none, as a part would change what another shim starts. Shim comes
    last, so that an interrupted run leaves no shim with nothing to start.
    """
    foreign = foreign_files(boot, own, first, others)
    if foreign and not force:
        for path in foreign:
            print(f"kept {path}, which is not Memkeel's own; --force replaces it")
    else:
        for name, content in {**others, BOOT_FILE: first}.items():
            target = locate(boot, name)
            place(target, content, True, is_own=target not in foreign)
        if (fallback := locate(boot, shim.FALLBACK)).exists():
            set_aside(fallback)
    for name, content in {**others, shim.NAME: first}.items():
        place(locate(own, name), content, True)
    return force or not foreign


def place_plain(boot: Path, own: Path, program: bytes, force: bool) -> None:
    """Installs Memkeel without shim, and updates any copy that an earlier shim starts."""
    place(locate(boot, BOOT_FILE), program, force, "--force")
    for folder in (own, boot):
        if starts_memkeel(folder) and locate(own, shim.NAME).exists():
            place(locate(folder, shim.SECOND_STAGE), program, False)


def run(folder: Path, force: bool, reset_config: bool, with_shim: bool) -> int:
    if not folder.is_dir():
        raise Trouble(f"{folder} is not a folder; mount the stick or the ESP first")
    program, chain = own_file("memkeel.efi").read_bytes(), shim.chain() if with_shim else None
    place(locate(folder, f"{OWN_FOLDER}/memkeel.efi"), program, True)
    boot, own, advice = locate(folder, BOOT_FOLDER), locate(folder, OWN_FOLDER), ""
    if not chain:
        place_plain(boot, own, program, force)
    elif place_shim(boot, own, *chain, force):
        advice = shim.advice(BOOT_FOLDER)
    else:
        advice = (f"To start Memkeel, give the firmware a boot entry for {OWN_FOLDER}/{shim.NAME}."
                  f"\n{shim.advice(OWN_FOLDER)}")
    for name, replace, option in (("startup.nsh", force, "--force"),
                                  ("memkeel.conf", reset_config, "--reset-config")):
        place(locate(folder, name), own_file(name).read_bytes(), replace, option)
    if advice:
        print(advice)
    return OK
