"""USB hiccups, and the controllers that Memkeel does not drive."""
import re

from tests.boot.disks import Disk
from tests.boot.machine import Machine


def is_saved(machine):
    return machine.run("report").named("report")[-1]["saved"]


def test_the_report_outlasts_a_unit_attention_and_a_stick_that_is_put_back(tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", "run = info", {"notes.txt": b"mine\n"})
    before = disk.files()
    with Machine(disk=disk.path) as machine:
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


def test_older_controllers_no_longer_master_the_bus():
    slots = {"ich9-usb-uhci1": 8, "pci-ohci": 9, "usb-ehci": 10}
    devices = [word for name, slot in slots.items()
               for word in ("-device", f"{name},addr={slot:x}")]
    with Machine(qemu=devices) as machine:
        machine.ready()
        for name, slot in slots.items():
            machine.monitor(f"o /w 0xcf8 {1 << 31 | slot << 11 | 4:#x}")
            command = int(re.search(r"= (\w+)", machine.monitor("i /h 0xcfc"))[1], 16)
            assert not command & 4, name
