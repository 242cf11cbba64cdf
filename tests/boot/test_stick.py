"""USB hiccups, EHCI, and the controllers that Memkeel does not drive."""
import re

import pytest

from tests.boot.disks import Disk
from tests.boot.machine import Machine
from tests.boot.test_failed_start import debugged
from tests.boot.test_machine_checks import FATAL
from tests.support import slow, soak


def is_saved(machine):
    return machine.run("report").named("report")[-1]["saved"]


@pytest.mark.parametrize("controller", ["qemu-xhci", "usb-ehci"])
def test_the_report_outlasts_a_unit_attention_and_a_stick_that_is_put_back(controller, tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", "run = info", {"notes.txt": b"mine\n"})
    before = disk.files()
    with Machine(disk=disk.path, usb=controller) as machine:
        machine.until("done", command="info")
        assert is_saved(machine)
        assert not machine.monitor("block_resize stick-drive 64M")
        machine.run("translate 4K")
        assert is_saved(machine) and not machine.events.named("report", saved=False)
        machine.monitor("device_del stick")
        machine.run("translate 8K")
        assert not is_saved(machine)
        assert "OK" in machine.monitor(f"drive_add 0 if=none,id=again,format=raw,file={disk.path}")
        assert not machine.monitor("device_add usb-storage,bus=usb.0,drive=again")
        machine.run("translate 12K")
        assert is_saved(machine)
    disk.check(before)
    assert [event["address"] for event in disk.report().named("translate")] == [
        "0x1000", "0x2000", "0x3000"]


@pytest.mark.slow
def test_ehci_outlasts_a_test_of_all_ram_and_saves_from_a_panic(tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", "run = info", {"notes.txt": b"mine\n"})
    before = disk.files()
    with Machine(disk=disk.path, usb="usb-ehci", board="q35,i8042=off,max-ram-below-4g=128M",
                 memory="256M", qemu=["-device", "usb-kbd,bus=usb.0"]) as machine:
        machine.until("done", command="info")
        assert machine.run("ramtest tests=march passes=1").one("ramtest")["verdict"] == "pass"
        machine.type("translate 8K\n")
        machine.until("done", command="translate")
        machine.monitor(f"mce 0 1 {FATAL}")
        machine.until("panic")
        machine.wait_for(lambda: disk.report().named("panic"))
    disk.check(before)


def masters_the_bus(machine, slot):
    machine.monitor(f"o /w 0xcf8 {1 << 31 | slot << 11 | 4:#x}")
    return int(re.search(r"= (\w+)", machine.monitor("i /h 0xcfc"))[1], 16) & 4


def problems(machine):
    return {event["place"]: event["problem"]
            for event in machine.run("info").named("usb") if event["problem"]}


def test_a_keyboard_works_on_ehci_and_is_named_on_older_controllers():
    devices = ["ich9-usb-uhci1,id=uhci,addr=8", "pci-ohci,id=ohci,addr=9",
               "ich9-usb-ehci1,id=ehci,addr=a.7,multifunction=on",
               "ich9-usb-uhci1,masterbus=ehci.0,firstport=0,addr=a.0,multifunction=on",
               "usb-kbd,bus=uhci.0,port=2", "usb-kbd,id=old,bus=ohci.0,port=3",
               "usb-kbd,bus=ehci.0,port=1,usb_version=1"]
    with Machine(board="q35,i8042=off", usb=None,
                 qemu=[word for device in devices for word in ("-device", device)]) as machine:
        machine.wait_for(lambda: len(problems(machine)) == 3)
        named = problems(machine)
        assert "UHCI is unsupported" in named["00:08.0 port 2"]
        assert "OHCI is unsupported" in named["00:09.0 port 3"]
        assert "put a USB 2 hub in between" in named["00:0a.7 port 1"]
        assert not any(masters_the_bus(machine, slot) for slot in (8, 9, 10))
        machine.monitor("device_del old")
        machine.wait_for(lambda: len(problems(machine)) == 2)
        for port in (2, 3):
            assert not machine.monitor(f"device_add usb-kbd,id=new,bus=ehci.0,port={port}")
            machine.wait_for(lambda: machine.run("info").named("usb", kind="keyboard"))
            machine.type("translate 8K\n")
            assert machine.until("done").one("translate")["address"] == "0x2000"
            machine.monitor("device_del new")
            machine.wait_for(lambda: not machine.run("info").named("usb", kind="keyboard"))


@pytest.mark.parametrize("controller, transfers", [
    ("qemu-xhci", 5), slow("usb-ehci", 5), slow("qemu-xhci", 4),
    *(soak(controller, transfers) for controller in ("qemu-xhci", "usb-ehci")
      for transfers in (1, 2, 3, 6, 8, 11))])
def test_a_verdict_is_saved_after_a_trap_in_the_middle_of_a_save(controller, transfers, tmp_path):
    """A read and then a write each take three transfers: the command, the data and the status."""
    disk = Disk.with_memkeel(tmp_path / "disk", "run = ramtest", {"notes.txt": b"mine\n"}, fat=16)
    before = disk.files()
    with debugged(tmp_path, "hbreak progress_show_test", "continue", "delete",
                  "hbreak usb_finish_transfer", f"ignore 2 {transfers - 1}", "continue",
                  f"monitor mce 0 1 {FATAL}", disk=disk.path, usb=controller) as machine:
        events = machine.until("panic")
    assert "stick_save" in [frame["function"] for frame in events.named("backtrace")]
    assert disk.report().one("ramtest") == events.one("ramtest", verdict="fail")
    disk.check(before)
