"""A start that fails shows where, and a run that ends without a verdict is named by the next."""
import contextlib
import time

import pytest

from tests.boot.disks import Disk
from tests.boot.machine import BUILD, ROOT, Machine
from tests.boot.screens import SMALL_SCREEN, read_screen
from tests.support import call

RELEASED_REPORT = (ROOT / "tests/samples/bfd7297/cut-short.json").read_bytes()
TCO_HALT = 1 << 11


@contextlib.contextmanager
def debugged(folder, *commands, **arguments):
    """A machine that gdb has put through these commands, and then let go."""
    with Machine(qemu=[*SMALL_SCREEN, "-S", "-gdb", f"unix:{folder}/gdb,server=on,wait=off"],
                 lifetime=90, **arguments) as machine:
        machine.wait_for((folder / "gdb").exists)
        script = [f"target remote {folder}/gdb", *commands, "delete", "detach"]
        call("gdb", "-nx", "-batch", BUILD / "kernel.elf",
             *(word for command in script for word in ("-ex", command)))
        yield machine


def stick(folder, files=None):
    return Disk.with_memkeel(folder / "disk", "run = memmap", files, fat=16)


@pytest.fixture(name="first_run", scope="module")
def boot_after_a_hang(tmp_path_factory):
    disk = stick(tmp_path_factory.mktemp("first"), {
        "MEMKEEL/run-0002.json": b"{}", "MEMKEEL/run-0041.json": RELEASED_REPORT})
    with Machine(disk=disk.path, qemu=SMALL_SCREEN) as machine:
        machine.until("done")
    return machine.events, disk


@pytest.fixture(name="loader_symbols")
def find_loader(first_run):
    """OVMF puts the loader at the same address each time."""
    start = first_run[0].one("region", type="LoaderCode")["start"]
    return f"add-symbol-file {BUILD}/loader.so -o {start}"


def test_the_next_run_says_where_the_last_one_stopped(first_run):
    events, disk = first_run
    warning = events.one("warning", report="/MEMKEEL/run-0041.json", stage="ramtest")
    assert events.index(warning) > events.index(events.one("ready"))
    for part in ("QEMU Standard PC", f"test {warning['test']}, pass", "hardware fault"):
        assert part in warning["message"]
    assert disk.report(42).one("warning") == warning


def test_a_panic_before_the_heap_is_drawn_and_the_next_run_tells_of_it(tmp_path):
    disk = stick(tmp_path)
    with debugged(tmp_path, "hbreak memmap_build", "continue", "set $pc = 0x123",
                  disk=disk.path) as machine:
        assert "crashed before" in machine.until("panic").one("report", saved=False)["message"]
        machine.wait_for(lambda: "panic on CPU 0: page fault" in read_screen(machine))
        assert read_screen(machine).startswith("Memkeel: building the page tables")
    for kind in ("json", "html"):
        assert b"started, no result yet" in disk.files()[f"MEMKEEL/run-0001.{kind}"]
    # This run only waits at the prompt, which its own report must not make look like a hang.
    disk.add({"memkeel.conf": b'format = json\nrun = ""\n'})
    with Machine(disk=disk.path) as machine:
        assert machine.until("warning")[-1]["stage"] == "start"
    assert disk.report(2).one("ready")


def test_a_failed_exit_from_the_firmware_is_drawn(loader_symbols, tmp_path):
    # CheckEvent refuses the image's handle with the status that a stale map key gets.
    with debugged(tmp_path, loader_symbols, "hbreak exit_boot_services", "continue",
                  "set var loader.services->ExitBootServices = loader.services->CheckEvent",
                  disk=stick(tmp_path).path) as machine:
        machine.wait_for(lambda: "start:ExitBootServices failed" in read_screen(machine))


def test_a_hang_in_the_loader_leaves_its_step_on_the_screen(loader_symbols, tmp_path):
    with debugged(tmp_path, loader_symbols, "hbreak home_choose", "continue",
                  "set {short}$pc = 0xfeeb", disk=stick(tmp_path).path) as machine:
        assert read_screen(machine).endswith("Memkeel: testing the RAM that it will run in")


def test_ram_too_faulty_for_the_loader_leaves_a_report(loader_symbols, tmp_path):
    disk = stick(tmp_path)
    with debugged(tmp_path, loader_symbols, "hbreak survey_cpu_count", "continue",
                  "set var loader.info->bad_page_count = 1",
                  "set var loader.info->bad_pages[0].address = 0x2345008",
                  "hbreak *pages_alloc_below", "continue", "set $rsi = 0x1000",
                  disk=disk.path) as machine:
        machine.wait_for_text("too faulty")
    disk.check({})
    assert disk.report().one("ramtest")["verdict"] == "fail"
    assert "0x2345008" in disk.report().one("error")["message"]
    page = disk.files()["MEMKEEL/run-0001.html"]
    assert b">FAIL<" in page and b"0x2345008" in page and b"no result" not in page


def test_a_watchdog_that_the_firmware_left_running_is_stopped(tmp_path):
    # The TCO's count and its reload: it fires after twice two ticks of 0.6 s. OVMF forbids the
    # reset, so the status register has to tell.
    with debugged(tmp_path, "hbreak machine_read_tables", "continue", "monitor o /h 0x672 2",
                  "monitor o /h 0x660 1") as machine:
        machine.ready()
        time.sleep(3)
        fired, control, count = (int(machine.monitor(f"i /h {port}").split()[-1], 16)
                                 for port in (0x666, 0x668, 0x672))
        assert (fired, control & TCO_HALT, count) == (0, TCO_HALT, 2)
