"""A second UEFI and a second emulator, which share no assumptions with OVMF on QEMU."""
import os
import subprocess
import time

import pytest

from tests.boot.disks import Disk
from tests.boot.machine import Machine
from tests.support import json_lines, memkeel, slow

RUN = "run = selftest; ramtest range=32M-34M"
BOCHS_CONFIGURATION = """
display_library: term
megs: 256
cpu: model={model}, ips=50000000, ignore_bad_msrs=1, reset_on_triple_fault=0
romimage: file=/usr/share/ovmf/OVMF.fd, address=0xffe00000, options=none
vgaromimage: file=/usr/share/bochs/VGABIOS-lgpl-latest
pci: enabled=1, chipset=i440fx
ata0-master: type=disk, path=disk, mode=flat
com1: enabled=1, mode=file, dev=serial
speaker: enabled=0
sound: driver=dummy
log: log
"""


def check(events):
    assert events.one("selftest")["failed"] == 0
    assert events.one("ramtest")["verdict"] == "pass"


@pytest.mark.parametrize("name", ["stick.img", slow("stick.iso")])
def test_under_u_boot(name, tmp_path):
    memkeel("image", tmp_path / name, "format=json", RUN.replace(" = ", "="))
    with Machine(program=None, board="pc", memory="256M", usb=None, lifetime=90,
                 bios="/usr/lib/u-boot/qemu-x86_64/u-boot.rom",
                 qemu=["-drive", f"if=ide,format=raw,file={tmp_path / name}"]) as machine:
        check(machine.until("done", command="ramtest"))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["corei7_skylake_x", "ryzen", "athlon64_clawhammer"])
def test_under_bochs(model, tmp_path):
    disk = Disk.with_memkeel(tmp_path / "disk", RUN)
    # Bochs works out a geometry, and wants whole cylinders of 16 heads and 63 sectors.
    os.truncate(disk.path, disk.path.stat().st_size + -disk.path.stat().st_size % (16 * 63 * 512))
    (tmp_path / "bochsrc").write_text(BOCHS_CONFIGURATION.format(model=model))
    (tmp_path / "commands").write_text("c\n")
    serial = tmp_path / "serial"
    serial.touch()
    with subprocess.Popen(
            ["timeout", "-s", "KILL", "300", "bochs", "-q", "-f", "bochsrc", "-rc", "commands"],
            cwd=tmp_path, env=os.environ | {"TERM": "vt100"}, process_group=0,
            stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as bochs:
        try:
            while b'"command":"ramtest"' not in serial.read_bytes():
                assert bochs.poll() is None, (tmp_path / "log").read_text()[-3000:]
                time.sleep(0.2)
        finally:
            if bochs.poll() is None:
                os.killpg(bochs.pid, 9)
    check(json_lines(serial.read_text(errors="replace").rpartition("\n")[0]))
