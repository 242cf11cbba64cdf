"""Times inside QEMU."""
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, Callable, ContextManager, cast

from tests.boot import machine as qemu

from .report import heading, row, target

ROUNDS = 5


def start(*options: str, **arguments: object) -> ContextManager[Any]:
    return cast(ContextManager[Any], cast(Any, qemu.Machine)(*options, lifetime=1800, **arguments))


def boot() -> None:
    """The shipped image on USB, so the time includes the creation of the report's files."""
    for size in ("256M", "512G"):
        runs = []
        for _ in range(ROUNDS):
            with tempfile.TemporaryDirectory() as folder:
                disk = Path(folder) / "disk"
                qemu_arguments = ["-object", f"memory-backend-ram,id=ram,size={size},reserve=off"]
                make_image(disk)
                with start(disk=disk, memory=size, board="q35,memory-backend=ram",
                           qemu=qemu_arguments) as machine:
                    runs.append(machine.ready())
        target(f"{size}: the firmware takes {median(r['firmware_seconds'] for r in runs):.2f} s; "
               "time to the kernel loop / that",
               median(r["boot_seconds"] / r["firmware_seconds"] for r in runs), at_most=1.15)


def make_image(disk: Path) -> None:
    subprocess.run([qemu.BUILD / "memkeel", "image", disk, "format=json", "run="], check=True)


def medians(*timers: Callable[[], float]) -> list[float]:
    """Takes turns, so that a change in the host's load falls on all alike."""
    rounds = [[timer() for timer in timers] for _ in range(ROUNDS)]
    return [median(samples) for samples in zip(*rounds)]


def test_seconds(memory: str, cpus: int) -> float:
    """By the host's clock, and from a fresh boot."""
    with start(memory=memory, cpus=cpus) as machine:
        machine.ready()
        began = time.perf_counter()
        if machine.run("ramtest quick").one("ramtest")["verdict"] != "pass":
            raise SystemExit("quick fails on sound RAM")
        return time.perf_counter() - began


def scaling() -> None:
    cases = [("128M", 1), ("1280M", 1), ("1G", 1), ("1G", 2)]
    seconds = dict(zip(cases, medians(*(partial(test_seconds, *case) for case in cases))))
    heading("RAM", "CPUs", "`quick`, s")
    for case, value in seconds.items():
        row(*case, value)
    print()
    target("time of two CPUs / one", seconds["1G", 2] / seconds["1G", 1], at_most=0.6)
    target("time for ten times the RAM", seconds["1280M", 1] / seconds["128M", 1], at_most=11)


def load_seconds(module_bytes: int, by_peer: bool) -> float:
    """From the firmware's start of the boot file until the module is in memory."""
    with tempfile.TemporaryDirectory() as folder:
        disk, module = Path(folder) / "disk", Path(folder) / "module"
        module.write_bytes(b"\1" * module_bytes)
        subprocess.run([qemu.BUILD / "memkeel", "image", disk, "format=json", f"module={module}",
                        f"kernel={qemu.BUILD}/examples/kernel.elf"],
                       check=True, stdout=subprocess.DEVNULL)
        if by_peer:
            subprocess.run(["mcopy", "-o", "-i", f"{disk}@@1M", qemu.BUILD / "bench/read_file.efi",
                            "::/EFI/BOOT/BOOTX64.EFI"], check=True)
        with start(disk=disk, memory="256M") as machine:
            machine.wait_for_text("BdsDxe: starting")
            began = time.perf_counter()
            machine.wait_for_text("the file is read" if by_peer else "kernel_start")
            return time.perf_counter() - began


def load() -> None:
    bare, loaded, peer_bare, peer_loaded = medians(
        *(partial(load_seconds, size, by_peer)
          for by_peer in (False, True) for size in (1, 30 << 20)))
    heading("module", "Memkeel, s", "one read, s")
    row("1 byte", bare, peer_bare)
    row("30 MiB", loaded, peer_loaded)
    print()
    target("cost of the module / one read", (loaded - bare) / (peer_loaded - peer_bare),
           at_most=1.1)
