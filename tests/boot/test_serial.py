"""Serial consoles other than COM1."""
import struct

import pytest

from tests.boot.machine import QUIET, Machine

CARD = ("-serial", "none", "-chardev", "stdio,id=line", "-device", "pci-serial,chardev=line")
BRIDGED_CARD = (*CARD[:4], "-device", "pcie-pci-bridge,id=bridge",
                "-device", "pci-serial,chardev=line,bus=bridge,addr=1")
COM2 = ("-serial", "null", "-serial", "stdio")
MEMORY, PORTS = 0, 1


def spcr(folder, space, address):
    body = struct.pack("<B3x4BQ6xB21x", 0, space, 8, 0, 1, address, 7)
    (folder / "spcr").write_bytes(body)
    return ["-acpitable", f"sig=SPCR,rev=2,data={folder}/spcr"]


def console_of(machine):
    return int(next(event for event in machine.run("info") if "ps2" in event)["serial"], 16)


def test_auto_follows_the_spcr(tmp_path):
    with Machine(serial=COM2, qemu=spcr(tmp_path, PORTS, 0x2f8), lifetime=90) as machine:
        assert console_of(machine) == 0x2f8


@pytest.mark.slow
@pytest.mark.parametrize("card", [CARD, BRIDGED_CARD])
def test_auto_finds_a_card(card):
    with Machine(serial=card, lifetime=90) as machine:
        assert console_of(machine) >= 0x1000


@pytest.mark.slow
def test_ram_is_never_taken_for_a_uart(tmp_path):
    with Machine(f"{QUIET} serial=mmio32,32M", qemu=spcr(tmp_path, MEMORY, 0x2000000),
                 lifetime=90) as machine:
        assert console_of(machine) == 0x3f8
        assert "no UART can be at 0x2000000" in machine.events.one("error")["message"]


@pytest.mark.slow
def test_a_uart_in_memory_is_mapped_for_the_kernel():
    """QEMU's PCs have no such UART. A video card's memory stands in."""
    address = 0xc0000000 + 0xc00000
    with Machine(f"{QUIET} events=mmio32,{address:#x}", lifetime=90) as machine:
        machine.ready()
        assert f"at {address - 0xc00000:#x}" in machine.monitor("info pci")
        line_control = machine.monitor(f"xp /1wx {address + 12:#x}")
        assert line_control.split()[-1] == "0x00000003"
        assert machine.run("selftest").one("selftest")["failed"] == 0
