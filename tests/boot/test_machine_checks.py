"""Machine checks and NMIs, injected through QEMU's monitor."""
import re

from tests.boot.disks import Disk
from tests.boot.machine import QUIET, Machine
from tests.boot.test_limine import guest_file, wait_for_guest

CORRECTED = "0x9400000000000091 0 0x2345000 0"
FATAL = "0xbd80000000000090 5 0x3456000 0x8c"


def start_test(machine):
    if not machine.events.named("ready"):
        machine.ready()
    machine.send("ramtest passes=100000 range=32M-40M\n")
    return machine.until("progress")


def stop_test(machine):
    machine.send("\x1b")
    return machine.until("done").one("ramtest")


def inject(machine, command, event="machine_check"):
    assert not machine.monitor(command)
    return machine.until(event)[-1]


def test_what_counts_and_what_is_only_noted():
    with Machine(cpus=2, cpu="EPYC-Rome") as machine:
        machine.ready()
        assert re.findall(r"irq_base=(\w+)", machine.monitor("info pic")) == ["28", "20"]
        assert not machine.monitor("mce 1 2 0xd400000000000091 0 0x2345000 0")
        earlier = start_test(machine).one("machine_check")
        assert earlier["before_test"] and not earlier["counted"]
        cache = inject(machine, "mce 0 2 0x9400400000000136 0 0x2345000 0")
        assert not cache["memory"] and "address" not in cache
        assert not inject(machine, "mce 0 3 0x8400000000000136 0 0 0")["counted"]
        check = inject(machine, f"mce 1 2 {CORRECTED}")
        assert check["corrected"] and check["memory"] and check["cpu"] == 1
        assert (check["address"], check["channel"]) == ("0x2345000", 1)
        for _ in range(2):
            assert inject(machine, "nmi", "nmi")["count"] == 1
        verdict = stop_test(machine)
        assert (verdict["verdict"], verdict["corrected_errors"]) == ("incomplete", 2)

        start_test(machine)
        check = inject(machine, "mce 1 2 0xd400000000000091 0 0x2345000 0")
        assert check["overflow"] and check["count"] == 2
        verdict = stop_test(machine)
        assert (verdict["verdict"], verdict["ecc"]) == ("fail", "watched")

        start_test(machine)
        message = inject(machine, f"mce 1 3 {FATAL}", "panic")["message"]
        assert "machine check" in message and "0x3456000" in message
        assert machine.events.named("ramtest")[2]["verdict"] == "fail"
        machine.wait_for(lambda: machine.monitor("info registers -a").count("HLT=1") == 2)


def test_parked_cpus_survive_machine_checks():
    with Machine(f"{QUIET} cpus=1 reclaim=no", cpus=3) as machine:
        start_test(machine)
        assert "not in use" in inject(machine, f"mce 1 1 {FATAL}", "warning")["message"]
        verdict = stop_test(machine)
        assert (verdict["verdict"], verdict["ecc"]) == ("fail", "not watched")

        start_test(machine)
        assert "0x3456000" in inject(machine, f"mce -b 0 1 {FATAL}", "panic")["message"]
        verdict = machine.events.named("ramtest")[1]
        assert (verdict["verdict"], verdict["errors"]) == ("fail", 1)
        assert "running" in machine.monitor("info status")


def test_a_guest_starts_beside_a_parked_cpu(tmp_path):
    files = {"boot/k.elf": guest_file("pie.6"), "boot/inner.bin": b"\1\2"}
    options = "kernel = /boot/k.elf\nwait = 0\nreport = no\ncpus = 2\ncmdline = quiet a=b"
    disk = Disk.with_memkeel(tmp_path / "disk", options, files, fat=16)
    with Machine(disk=disk.path, cpus=3) as machine:
        wait_for_guest(machine)
    assert "guest: cpus 2" in machine.text
