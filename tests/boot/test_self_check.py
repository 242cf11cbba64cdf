"""Memkeel notices that it was damaged while loading, and tells bad RAM from a bad file."""
import functools
import random

import pytest

from tests.boot.disks import BOOT_FILE, Disk
from tests.boot.faults import faulty_machine
from tests.boot.machine import BUILD, Machine
from tests.boot.screens import SMALL_SCREEN
from tests.boot.test_failed_start import debugged
from tests.boot.test_network import network_arguments, network_machine
from tests.support import call, slow, soak

IMAGE = (BUILD / "memkeel.efi").read_bytes()
OPTIONS = 'wait = 0\nrun = "ramtest tests=march"'
EARLY_WARNING = "it is damaged in memory"


@functools.cache
def symbols(name):
    lines = call("nm", BUILD / name).stdout.splitlines()
    return {line.split()[-1]: int(line.split()[0], 16) for line in lines}


def in_loader(name):
    """The file has the layout of the image."""
    return symbols("loader.so")[name]


def in_kernel(function):
    """The kernel's text is copied from its file as it is."""
    address = symbols("kernel.elf")[function]
    for line in call("readelf", "-lW", BUILD / "kernel.stripped").stdout.splitlines():
        if line.split()[:1] == ["LOAD"]:
            offset, start, _, size = (int(word, 16) for word in line.split()[1:5])
            if start <= address < start + size:
                return in_loader("kernel_file") + offset + address - start
    raise AssertionError(f"{function} is in no segment")


def flipped(offset):
    return IMAGE[:offset] + bytes([IMAGE[offset] ^ 1]) + IMAGE[offset + 1:]


def image_base(machine):
    """The kernel's first command shows where the firmware put the loader."""
    regions = machine.run("memmap").named("region", type="LoaderCode")
    return int(regions[-1]["start"], 16)


def stuck_wrong(base, offset, bit=0):
    return f"stuck {base + offset:#x} {bit} {IMAGE[offset] >> bit & 1 ^ 1}"


def stick(folder, options=OPTIONS, files=None):
    return Disk.with_memkeel(folder / "disk", options, files, fat=16)


@pytest.fixture(name="base", scope="module")
def find_base(tmp_path_factory):
    """OVMF puts the loader at the same address each time."""
    with faulty_machine([], disk=stick(tmp_path_factory.mktemp("base"), "run =").path) as machine:
        return image_base(machine)


@pytest.mark.parametrize("offset", [
    lambda: in_kernel("conclude"), slow(lambda: in_loader("load_guest") + 40),
    soak(lambda: in_loader("kernel_file") + 1), soak(lambda: in_loader("seal") + 72)])
def test_a_damaged_file_is_named_and_the_ram_is_not_blamed(offset, tmp_path):
    disk = stick(tmp_path, files={BOOT_FILE: flipped(offset())})
    before = disk.files()
    with Machine(disk=disk.path) as machine:
        events = machine.until("error", fatal=True)
    assert events[-1]["message"].startswith("its file is damaged")
    assert not events.named("ready") and disk.files() == before


def test_a_stuck_bit_under_the_kernel_is_mended_and_fails_the_test(base, tmp_path):
    disk, offset = stick(tmp_path), in_kernel("conclude")
    with faulty_machine([stuck_wrong(base, offset)], disk=disk.path) as machine:
        events = machine.until("done", command="ramtest")
    assert f"damaged in RAM at {(base + offset) & ~7:#x}" in events.one("warning")["message"]
    assert int(events.one("ram_error", test="loader")["address"], 16) == (base + offset) & ~7
    assert events.one("diagnosis")["pattern"] == "cells"
    assert disk.report().one("ramtest")["verdict"] == "fail"


@pytest.mark.parametrize("symbol, is_stuck_wrong",
                         [slow("load_guest", True), slow("allocations", False)])
def test_a_stuck_bit_under_the_loader_is_a_fail(base, symbol, is_stuck_wrong, tmp_path):
    """The second is stuck at its variable's first value, which no checksum shows."""
    disk, offset = stick(tmp_path), in_loader(symbol) + 1000 * (not is_stuck_wrong)
    before = disk.path.read_bytes()
    fault = stuck_wrong(base, offset) if is_stuck_wrong else f"stuck {base + offset:#x} 0 0"
    with faulty_machine([fault], disk=disk.path) as machine:
        message = machine.until("error", fatal=True)[-1]["message"]
    assert message.startswith("FAIL") and f"{(base + offset) & ~7:#x}" in message
    assert EARLY_WARNING in machine.text and disk.path.read_bytes() == before


@pytest.mark.slow
def test_a_sector_that_was_misread_once_blames_no_ram(tmp_path):
    with Machine(disk=stick(tmp_path, "run =").path, qemu=SMALL_SCREEN) as machine:
        base = image_base(machine)
    sector = base + in_kernel("conclude")
    with debugged(tmp_path, f"hbreak *{base + in_loader('loader_main')}", "continue",
                  f"set {{long}}{sector} = ~{{long}}{sector}",
                  disk=stick(tmp_path).path) as machine:
        events = machine.until("done", command="ramtest")
    assert "Suspect the stick" in events.one("warning")["message"]
    assert events.one("ramtest")["verdict"] == "pass"


@pytest.mark.slow
def test_a_damaged_loader_deletes_no_report(base, tmp_path):
    files = {f"MEMKEEL/run-0001.{kind}": b"{}" for kind in ("json", "html")}
    disk = stick(tmp_path, files=files)
    number = call("gdb", "-nx", "-batch", BUILD / "loader.so", "-ex",
                  "print/d (long)&'loader_main'::info.report.number").stdout.split()[-1]
    with faulty_machine([stuck_wrong(base, int(number))], disk=disk.path) as machine:
        assert machine.until("error", fatal=True)[-1]["message"].startswith("FAIL")
    disk.check(files)


@pytest.mark.slow
def test_by_pxe_the_file_is_fetched_again(tmp_path):
    files = {"rack/memkeel.conf": b"format = json\nwait = 0",
             "rack/memkeel.efi": flipped(in_kernel("conclude"))}
    with network_machine(tmp_path, files) as machine:
        assert machine.until("error")[-1]["message"].startswith("its file is damaged")


@pytest.mark.slow
def test_by_pxe_a_stuck_bit_is_mended(tmp_path):
    arguments = network_arguments(tmp_path, {"rack/memkeel.conf": b"format = json\nrun ="})
    with faulty_machine([], **arguments) as machine:
        start = image_base(machine)
    with faulty_machine([stuck_wrong(start, in_kernel("conclude"))], **arguments) as machine:
        assert machine.run("ramtest tests=march").one("ramtest")["verdict"] == "fail"
        assert machine.events.named("ram_error", test="loader")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, *map(soak, range(2, 24))])
def test_any_stuck_bit_under_the_image_ends_in_a_fail_or_a_clear_error(base, seed, tmp_path):
    """Half of them lie in the loader, where there is the most to go wrong."""
    choice = random.Random(seed)
    end = in_loader("seal") if seed % 2 else in_loader("kernel_file") + \
        (BUILD / "kernel.stripped").stat().st_size
    fault = stuck_wrong(base, choice.randrange(in_loader("loader_start"), end), choice.randrange(8))
    with faulty_machine([fault], disk=stick(tmp_path).path, lifetime=120) as machine:
        machine.wait_for(lambda: EARLY_WARNING in machine.text or '"verdict"' in machine.text)
        if EARLY_WARNING not in machine.text:
            assert machine.until("ramtest")[-1]["verdict"] == "fail"
