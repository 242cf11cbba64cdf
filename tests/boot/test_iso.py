"""The ISO, as a CD and written to a stick."""
import json

import pytest

from tests.boot.machine import BUILD, Machine, usb_stick
from tests.support import call, memkeel


def test_the_iso_boots_as_a_cd_with_its_options(tmp_path):
    memkeel("image", tmp_path / "cd.iso", "format=json", "run=info")
    with Machine(program=None, qemu=["-cdrom", tmp_path / "cd.iso"], lifetime=120) as machine:
        assert machine.until("done")[-1] == {"event": "done", "command": "info", "ok": True}


@pytest.mark.slow
def test_the_built_iso_boots_as_a_cd():
    with Machine(program=None, qemu=["-cdrom", BUILD / "memkeel.iso"], lifetime=120) as machine:
        assert machine.wait_for(lambda: "ramtest" in machine.text)


@pytest.mark.slow
def test_on_a_stick_the_iso_boots_and_keeps_the_report(tmp_path):
    stick = tmp_path / "stick.iso"
    memkeel("image", stick, "format=json", "run=info")
    with stick.open("ab") as file:
        file.truncate(64 << 20)
    with Machine(disk=stick, lifetime=120) as machine:
        assert machine.until("done")[-1] == {"event": "done", "command": "info", "ok": True}
        assert machine.run("report").named("report", saved=True)
    start = call("sgdisk", "--info=2", stick).stdout.split("First sector: ")[1].split()[0]
    saved = call("mtype", "-i", f"{stick}@@{start}S", "::/MEMKEEL/run-0001.json").stdout
    assert json.loads(saved)["format"] == 1


@pytest.mark.slow
def test_as_a_servers_virtual_cd_it_says_that_no_report_is_saved(tmp_path):
    memkeel("image", tmp_path / "cd.iso", "format=json", "run=info")
    drive = usb_stick(tmp_path / "cd.iso", drive=",media=cdrom,readonly=on")
    with Machine(program=None, qemu=drive, lifetime=120) as machine:
        assert machine.until("done")[-1] == {"event": "done", "command": "info", "ok": True}
        assert "read-only" in machine.run("report").one("report", saved=False)["message"]
