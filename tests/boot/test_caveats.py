"""A PASS says what it leaves out: on the screen, in JSON, on the page and in `memkeel report`."""
import pytest
from PIL import Image

from tests.boot.disks import Disk
from tests.boot.machine import GIB, MIB, QUIET, Machine
from tests.boot.screens import box_of
from tests.boot.test_ramtest import verdict_of
from tests.support import memkeel, slow

AMBER = (0x8a, 0x64, 0)
DDR4, DDR5 = 0x1a, 0x22


def module(folder, mib, kind):
    """QEMU's options for an SMBIOS structure of type 17."""
    fields = bytearray(0x1b)
    fields[:4] = 17, len(fields), 1, 0x11
    fields[0x0c:0x0e] = mib.to_bytes(2, "little")
    fields[0x10], fields[0x12] = 1, kind
    (folder / "module").write_bytes(fields + b"A1\0\0")
    return ["-smbios", f"file={folder / 'module'}"]


def row_of(folder, content):
    (folder / "saved").write_bytes(content)
    return memkeel("report", folder / "saved").stdout.splitlines()[1]


def test_a_module_that_the_firmware_dropped_makes_the_pass_amber(tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", "run = ramtest tests=march", fat=16)
    with Machine(disk=disk.path, qemu=module(tmp_path, 1024, DDR4)) as machine:
        verdict = machine.until("done").one("ramtest")
        machine.wait_for(lambda: box_of(Image.open(machine.screenshot()), AMBER))
        assert machine.run("report").named("report", saved=True)
    assert (verdict["verdict"], verdict["caveats"]) == ("pass", "missing-ram")
    assert verdict["expected_bytes"] == GIB and 120 * MIB < verdict["mapped_bytes"] <= 128 * MIB
    assert "of the 1 GiB" in verdict["message"] and not disk.report().one("trial")["whole"]
    assert b"<header class=warning><b>PASS" in disk.files()["MEMKEEL/run-0001.html"]
    assert "[RAM missing: 12" in row_of(tmp_path, disk.files()["MEMKEEL/run-0001.json"])


@pytest.mark.slow
def test_a_log_in_text_keeps_every_caveat(tmp_path):
    options = 'report=no exclude=32M-33M run="ramtest range=30M-36M"'
    with Machine(options, qemu=module(tmp_path, 1024, DDR5)) as machine:
        machine.wait_for_text("one by one.")
    for words in ("exclude kept 1 MiB", "cures nothing", "DDR5 corrects single"):
        assert words in machine.text
    assert ("MiB of 1.0 GiB, pages excluded, part of RAM, ECC hides errors, "
            in row_of(tmp_path, machine.text.encode()))


@pytest.mark.parametrize("expected, verdict", [slow("144M", "pass"), ("147M", "fail")])
def test_expect_ram_fails_below_seven_eighths_and_counts_excluded_pages(expected, verdict):
    with Machine(f"{QUIET} expect_ram={expected} exclude=32M-48M") as machine:
        events, found = verdict_of(machine, "ramtest range=48M-49M")
    assert found["verdict"] == verdict
    assert bool(events.named("diagnosis", pattern="missing-ram")) == (verdict == "fail")


def test_a_verdict_claims_what_was_swept_and_no_more():
    with Machine() as machine:
        usable = machine.ready()["usable_bytes"]
        assert verdict_of(machine, "ramtest tests=march")[1]["caveats"] == ""

        home = int(machine.run("translate 0xffffffff80000000").one("translate")["physical"], 16)
        _, verdict = verdict_of(machine, f"ramtest standard range={home}-{home + MIB // 2}")
        assert (verdict["level"], verdict["traffic_bytes"]) == ("quick", 0)
        assert verdict["caveats"] == "part-of-ram,loader-only"
        assert "quick test at start-up" in verdict["message"]

        machine.send("ramtest standard\n")
        machine.until("progress", test="across")
        machine.send("\x1b")
        verdict = machine.until("done").one("ramtest")
        assert verdict["verdict"] == "incomplete" and verdict["tested_bytes"] > usable - 2 * MIB
