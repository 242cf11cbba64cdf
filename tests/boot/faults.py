"""Machines with faulty RAM. rig/README.md has the format of the faults."""
import contextlib
import os
import tempfile
from pathlib import Path

from tests.boot.machine import BUILD, PAGE, Machine


@contextlib.contextmanager
def faulty_machine(faults, *options, memory="128M", fade_seconds=5, qemu=(), **arguments):
    with tempfile.TemporaryDirectory(prefix="memkeel-") as folder:
        ram, listing = Path(folder) / "ram", Path(folder) / "faults"
        listing.write_text("\n".join(faults) + "\n")
        environment = {"LD_PRELOAD": str(BUILD / "tests" / "faulty_ram.so"),
                       "FAULTY_RAM_FILE": str(ram), "FAULTY_RAM_LIST": str(listing),
                       "FAULTY_RAM_FADE_SECONDS": str(fade_seconds)}
        backend = f"memory-backend-file,id=ram,mem-path={ram},size={memory},share=on"
        with Machine(*options, memory=memory, board="q35,memory-backend=ram",
                     qemu=["-object", backend, *qemu], environment=environment,
                     **arguments) as machine:
            machine.ram = ram
            yield machine


def pages_of(fault):
    """The pages in which it may be reported: both of an alias, else the victim's."""
    kind, victim, *rest = fault.split()
    return {int(word, 16) // PAGE for word in ([victim, rest[2]] if kind == "alias" else [victim])}


def reported_pages(events):
    return {int(error["address"], 16) // PAGE for error in events.named("ram_error")}


def flip(machine, address, bits):
    """Changes a word of a faulty machine's RAM behind its back."""
    with machine.ram.open("r+b") as ram:
        word = int.from_bytes(os.pread(ram.fileno(), 8, address), "little")
        os.pwrite(ram.fileno(), (word ^ bits).to_bytes(8, "little"), address)
    return word
