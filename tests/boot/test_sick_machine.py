"""Faults in the memory that Memkeel itself lives in."""
import functools

import pytest
from PIL import Image

from tests.boot.disks import Disk
from tests.boot.faults import faulty_machine, flip, reported_pages
from tests.boot.machine import BUILD, MIB, PAGE, Machine
from tests.boot.screens import box_of
from tests.boot.test_ramtest import verdict_of
from tests.support import call

INCOMPLETE = (0x8a, 0x64, 0)
KERNEL, HEAP, DIRECT_MAP = 0xffffffff80000000, 0xffffc00000000000, 0xffff800000000000


def physical(machine, address):
    return int(machine.run(f"translate {address:#x}").one("translate")["physical"], 16)


def symbol(name):
    return next(int(line.split()[0], 16) for line in call("nm", BUILD / "kernel.elf").stdout
                .splitlines() if line.split()[-1] == name)


@functools.cache
def home():
    """Where the image and the heap lie in a sound machine."""
    with Machine(memory="256M") as machine:
        return physical(machine, KERNEL), physical(machine, HEAP)


def aliases(first, pages, bits):
    return [f"alias {page ^ bits:#x} 0 0 {page:#x} 0 0"
            for page in range(first, first + pages * PAGE, PAGE)]


@pytest.mark.parametrize("part, pages, bits", [
    (0, 256, 1 << 27), (0, 1, 1 << 26), (1, 64, 1 << 27 | 1 << 15)])
def test_an_alias_of_memkeels_own_memory_fails_the_test(part, pages, bits):
    first = home()[part]
    twins = {(page ^ bits) // PAGE for page in range(first, first + pages * PAGE, PAGE)}
    with faulty_machine(aliases(first, pages, bits), memory="256M") as machine:
        assert physical(machine, (KERNEL, HEAP)[part]) == first
        for _ in range(2 if pages == 1 else 1):
            events, verdict = verdict_of(machine, "ramtest tests=march range=64M-176M")
            assert (verdict["verdict"], verdict["passes"]) == ("fail", 1)
            assert reported_pages(events) == twins | {page ^ bits // PAGE for page in twins}
            for error in events.named("ram_error"):
                assert int(error["address"], 16) ^ int(error["twin"], 16) == bits
            assert not events.named("bad_bit")
        assert machine.run("selftest").one("selftest")["failed"] == 0


def test_the_loader_notices_that_two_parts_of_its_home_are_one():
    image, heap = home()
    with faulty_machine([f"alias {image:#x} 0 0 {heap:#x} 0 0"], memory="256M") as machine:
        assert physical(machine, KERNEL) != image
        events, verdict = verdict_of(machine, "ramtest tests=march range=176M-256M")
        assert verdict["verdict"] == "fail"
        assert reported_pages(events) <= {image // PAGE, heap // PAGE}


def test_damage_to_text_and_constants_is_an_error_and_is_mended():
    with faulty_machine([]) as machine:
        for name in ("command_bench", "fonts"):
            address = physical(machine, symbol(name) & ~7)
            machine.send("ramtest passes=1000 range=32M-48M\n")
            machine.until("progress")
            word = flip(machine, address, 1 << 9)
            error = machine.until("ram_error")[-1]
            assert [int(error[key], 16) for key in ("address", "expected", "actual")] == \
                [address, word, word ^ 1 << 9]
            machine.send("\x1b")
            verdict = machine.until("done").one("ramtest")
            assert (verdict["verdict"], verdict["errors"]) == ("fail", 1)
            assert flip(machine, address, 0) == word


@pytest.mark.parametrize("faults, verdict", [([], "incomplete"), (["stuck 0x2000000 0 1"], "fail")])
def test_a_trap_during_a_test_gives_a_verdict_everywhere(faults, verdict, tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", "run =")
    with faulty_machine(faults, disk=disk.path, cpus=2) as machine:
        # The second CPU's share loses its mapping.
        entries = machine.run(f"translate {DIRECT_MAP + 62 * MIB:#x}").named("page_entry")
        table = int(entries[-2]["entry"], 16) & 0xffffffffff000
        machine.send("ramtest passes=1000 range=32M-64M\n")
        machine.until("ramtest_pass")
        flip(machine, table + 8 * entries[-1]["index"], 1)
        events = machine.until("panic")
        assert events.one("ramtest")["verdict"] == verdict
        assert "page fault" in events.one("ramtest")["cause"]
        machine.wait_for(lambda: faults or box_of(Image.open(machine.screenshot()), INCOMPLETE))
    assert disk.report().one("ramtest") == events.one("ramtest")
    assert disk.report().one("panic") == events.one("panic")
    assert verdict.upper().encode() in disk.files()["MEMKEEL/run-0001.html"]
