"""Start-up, the page tables and the self-test, on machines of many shapes."""
import binascii
import re

import pytest

from tests.boot.machine import GIB, MIB, PAGE, QUIET, Machine
from tests.support import json_lines, memkeel, span, slow

DIRECT_MAP = 0xffff800000000000
USABLE = {"Available", "LoaderCode", "LoaderData", "BS_Code", "BS_Data"}


def sparse(size):
    return {"memory": size, "board": "q35,memory-backend=ram",
            "qemu": ["-object", f"memory-backend-ram,id=ram,size={size},reserve=off"]}


MACHINES = {
    "64 MiB, pc, qemu64": (64 * MIB, 1, {"memory": "64M", "board": "pc", "cpu": "qemu64"}),
    "5 GiB, gaps in APIC ids": (5 * GIB, 6, {"cpus": "6,sockets=2,cores=3", **sparse("5G")}),
    "512 GiB": (512 * GIB, 2, {"cpus": 2, **sparse("512G")}),
    "no display, USB, PS/2, PIT or HPET; absent CPUs": (128 * MIB, 2, {
        "board": "q35,i8042=off,pit=off,hpet=off", "cpus": "2,maxcpus=8", "usb": None,
        "cpu": "Nehalem", "qemu": ["-vga", "none"]}),
}


@pytest.mark.parametrize("name", MACHINES)
def test_boots_and_passes_its_selftest(name):
    installed, cpus, arguments = MACHINES[name]
    with Machine(**arguments) as machine:
        ready = machine.ready()
        regions = machine.run("memmap").named("region")
        assert ready["cpus"] == cpus
        assert ready["usable_bytes"] == sum(len(span(r)) for r in regions if r["type"] in USABLE)
        assert installed - 12 * MIB < ready["usable_bytes"] < installed
        for _ in range(2):
            outcome = machine.run("selftest").one("selftest")
            assert outcome["failed"] == 0 and outcome["passed"] >= 17
        memory = machine.run("meminfo").one("meminfo")
        assert memory["total_bytes"] > ready["usable_bytes"] - MIB
        assert memory["metadata_bytes"] <= max(48 * 1024 * installed // GIB, 8192)
        assert machine.run("audit").one("audit")["errors"] == 0
        assert not machine.events.named("warning")
        machine.send("poweroff\n")
        assert machine.process.wait(30) == 0


def test_page_tables_agree_with_qemu():
    with Machine(cpus=2, **sparse("5G")) as machine:
        mappings = machine.run("pagemap").named("mapping")
        ours = {}
        for mapping in mappings:
            for address in span(mapping)[::mapping["page_size"]]:
                frame = int(mapping["physical"], 16) + address - span(mapping).start
                ours[address] = (frame, mapping["access"], mapping["page_size"] > PAGE)
        theirs = {
            int(address, 16): (int(frame, 16), "r" + "-w"["W" in flags] + "x-"["X" in flags],
                               "P" in flags)
            for address, frame, flags in re.findall(r"(\w{16}): (\w{16}) (\S{9})",
                                                    machine.monitor("info tlb"))}
        assert ours == theirs
        assert min(ours) == DIRECT_MAP + MIB
        assert {mapping["page_size"] for mapping in mappings} == {PAGE, 2 * MIB, GIB}
        assert {mapping["access"] for mapping in mappings} == {"r--", "rw-", "r-x"}
        text = next(mapping for mapping in mappings if mapping["access"] == "r-x")
        alias = machine.run(f"translate {DIRECT_MAP + int(text['physical'], 16):#x}")
        assert alias.one("translate")["access"] == "r--"
        screen = machine.run("info").one("screen")["address"]
        caches = {mapping["physical"]: mapping["cache"] for mapping in mappings}
        assert (caches[screen], caches["0xfee00000"], caches["0x100000"]) == ("WC", "UC", "WB")
        assert set(machine.run("pat").one("pat")["types"].split()) == \
            {"WB", "WT", "UC-", "UC", "WC", "WP"}
        registers = machine.monitor("info registers -a")
        for cr0, cr4 in re.findall(r"CR0=(\w+) .* CR4=(\w+)", registers):
            assert int(cr0, 16) >> 16 & 1 and int(cr4, 16) >> 20 & 3 == 3, "WP, SMEP and SMAP"
        assert registers.count("CR4=") == 2
        machine.wait_for(lambda: machine.monitor("info registers -a").count("HLT=1") == 2)


def test_shell_survives_mistakes_and_runs_the_benchmark():
    with Machine(f"{QUIET} cpus=2 colour=red wait=soon", cpus=3) as machine:
        assert machine.ready()["cpus"] == 2
        machine.run("help")
        messages = " ".join(error["message"] for error in machine.events.named("error"))
        assert "unknown key 'colour'" in messages and "bad value 'soon' for wait" in messages
        for line, named in [("frobnicate", "frobnicate"), ("translate 12z", "12z"),
                            ("translate 99999999999T", "99999999999T"), ('"\\<', '"\\<'),
                            ("ramtest range=2M-1M", "2M-1M"), ("ramtest tests=nope", "nope"),
                            ("ramtest range=1T-2T", "no RAM"), ("ramtest passes=0", "passes")]:
            events = machine.run(line)
            assert named in events.one("error")["message"] and not events.one("done")["ok"]
        assert not machine.run("translate 0").one("translate")["mapped"]
        # The arrow keys bring that line back, and move in it.
        assert machine.run("\x1b[A\x1b[D4\x1b[CK").one("translate")["address"] == hex(40 * 1024)
        # The caches' figures mean nothing here, but every series must run and give all back.
        before = machine.run("meminfo").one("meminfo")["free_frames"]
        bench = machine.run("bench")
        assert bench.one("bench_note")["emulated"] and bench.one("done")["ok"]
        assert {point["cache"] for point in bench.named("bench")} == {"WB", "WT", "WC", "UC"}
        assert {point["page_size"] for point in bench.named("bench")} == {PAGE, 2 * MIB}
        assert {point["cpus"] for point in bench.named("bench")} == {1, 2}
        assert machine.run("meminfo").one("meminfo")["free_frames"] == before
        assert len(json_lines(machine.text)) == len(machine.text.partition('\n{"')[2].splitlines())


def test_text_and_json_maps_read_back_alike(tmp_path):
    with Machine('report=no run="memmap; pat; meminfo; reboot" events=0x2e8', qemu=[
            "-chardev", f"file,id=events,path={tmp_path}/json",
            "-device", "isa-serial,chardev=events,index=3,iobase=0x2e8"]) as machine:
        assert machine.process.wait(100) == 0
    (tmp_path / "text").write_text(machine.text)
    assert re.search(r"Type +Start +End +# Pages +Attributes", machine.text)
    ready = json_lines((tmp_path / "json").read_text()).one("ready")
    for name in ("text", "json"):
        audit = json_lines(memkeel("audit", "--json", tmp_path / name).stdout).one("audit")
        assert audit["usable_bytes"] == ready["usable_bytes"]
    assert "no ranges differ" in memkeel("diff", tmp_path / "text", tmp_path / "json").stdout


def ddr3_spd():
    """4 GiB of DDR3-1333 by Kingston."""
    spd = bytearray(146)
    spd[:13] = bytes.fromhex("92 10 0b 02 03 00 00 09 03 11 01 08 0c")
    spd[117:126] = bytes.fromhex("0198 00 0000 1234abcd")
    spd[126:128] = binascii.crc_hqx(spd[:117], 0).to_bytes(2, "little")
    spd[128:] = b"TEST-1333".ljust(18)
    return spd


def fill_eeprom(machine, address, contents):
    """Through the SMBus of a q35 that has not started yet, and is left as it was found."""
    def configure(*settings):
        for offset, value in settings:
            assert not machine.monitor(f"o /w 0xcf8 {0x8000fb00 + offset:#x}")
            assert not machine.monitor(f"o /w 0xcfc {value:#x}")

    base, status, control, command, target, data = 0x700, 0, 2, 3, 4, 5
    configure((0x20, base), (0x04, 1), (0x40, 1))
    for offset, byte in enumerate(contents):
        for register, value in [(target, address << 1), (command, offset), (data, byte),
                                (control, 0x49), (status, 0xff)]:
            assert not machine.monitor(f"o /b {base + register:#x} {value:#x}")
    configure((0x40, 0), (0x04, 0), (0x20, 0))


@pytest.mark.parametrize("smbus", ["yes", slow("no")])
def test_reads_an_spd_and_compares_the_speed(smbus):
    with Machine(f"{QUIET} smbus={smbus}",
                 qemu=["-S", "-smbios", "type=17,speed=1600"]) as machine:
        fill_eeprom(machine, 0x52, ddr3_spd())
        machine.monitor("cont")
        info = machine.run("info")
        assert not info.named("temperature")
        if smbus == "no":
            assert not info.named("smbus") + info.named("spd") + info.named("memory_speed")
            return
        assert info.named("smbus", controller="Intel", modules=1, unknown=7, problem="")
        assert info.named("spd", address="0x52", type="DDR3", bytes=4 * GIB, jedec_speed=1333,
                          maker="Kingston", part="TEST-1333", serial="1234ABCD")
        assert info.named("memory_speed", running=1600, jedec=1333, above_jedec=True)
