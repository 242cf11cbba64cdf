"""From faulty RAM to a Linux that keeps off it: a test, `memkeel guard`, GRUB, /proc/iomem."""
import pytest

from tests.boot.debian import GRUB, needs_debian, read_iomem, system_files
from tests.boot.disks import BOOT_FILE, Disk
from tests.boot.faults import faulty_machine
from tests.boot.machine import GIB, MIB, PAGE
from tests.support import memkeel

pytestmark = [pytest.mark.slow, needs_debian]

MEMORY = "3G"
# OVMF unpacks itself below 21 MiB. The last page is padding, so it boots with a fault there.
IN_BOOT_SERVICES = 21 * MIB - PAGE
ELSEWHERE = (0x30001000, 0x30003000, 4 * GIB + 0x123000)
KERNEL_PARTS = ("Kernel code", "Kernel rodata", "Kernel data", "Kernel bss")


def faults_in(pages):
    """The RAM from 4 GiB up follows the first 2 GiB in the rig's file."""
    offsets = (page * PAGE - (2 * GIB if page * PAGE >= 4 * GIB else 0) for page in pages)
    return [f"stuck {offset + 0x451:#x} 2 1" for offset in offsets]


def boot_linux(folder, files, pages):
    with faulty_machine(faults_in(pages), disk=Disk(folder / "disk", files).path,
                        memory=MEMORY, lifetime=200) as machine:
        return read_iomem(machine)


def boot_unguarded(folder, pages, **lines):
    return boot_linux(folder, system_files(folder, **lines) | {BOOT_FILE: GRUB.read_bytes()}, pages)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return boot_unguarded(tmp_path_factory.mktemp("sound"), [])


@pytest.fixture(scope="module")
def bad(sound):
    return {min(sound["Kernel code"]) + 0x345,
            *(address // PAGE for address in (IN_BOOT_SERVICES, *ELSEWHERE))}


@pytest.fixture(scope="module")
def stick(bad, tmp_path_factory):
    """It holds the report of a test of each MiB that has a fault."""
    run = "; ".join(f"ramtest quick range={at}M-{at + 1}M"
                    for at in sorted({page * PAGE // MIB for page in bad}))
    disk = Disk.with_memkeel(tmp_path_factory.mktemp("stick") / "disk", f"run = {run}; report")
    with faulty_machine(faults_in(bad), disk=disk.path, memory=MEMORY) as machine:
        machine.until("done", command="report")
    assert disk.report().one("ram_error", address=hex(IN_BOOT_SERVICES + 0x450))["boot_services"]
    return disk


def test_a_guarded_linux_lacks_exactly_the_bad_pages(sound, bad, stick, tmp_path):
    esp, system = tmp_path / "esp", system_files(tmp_path)
    for name, content in system.items():
        (esp / name).parent.mkdir(parents=True, exist_ok=True)
        (esp / name).write_bytes(content)
    (tmp_path / "report").write_bytes(stick.files()["MEMKEEL/run-0001.json"])
    assert r"'\EFI\memkeel-guard\memkeel.efi'" in memkeel("guard", tmp_path / "report", esp).stdout
    assert "tested = " in (esp / "EFI/memkeel-guard/memkeel.conf").read_text()
    files = {str(path.relative_to(esp)): path.read_bytes()
             for path in esp.rglob("*") if path.is_file()}
    # With no boot entry, OVMF ends in its shell, which stands in for one.
    files["startup.nsh"] = b"fs0:\\EFI\\memkeel-guard\\memkeel.efi\r\n"
    guarded = boot_linux(tmp_path, files, bad)
    system["startup.nsh"] = b"fs0:\\EFI\\debian\\grubx64.efi\r\n"
    plain = boot_linux(tmp_path, system, [])
    assert bad <= plain["System RAM"] and bad & plain["Kernel code"]
    assert plain["System RAM"] ^ guarded["System RAM"] == bad
    assert [part for part in KERNEL_PARTS if guarded[part] & bad] == []


@pytest.mark.parametrize("system", ["grub", "linux"])
def test_the_other_lines_take_the_pages_that_linux_is_not_loaded_onto(
        system, sound, bad, stick, tmp_path):
    line = stick.report().named("exclusion", system=system)[-1]["line"]
    lines = {"grub_line": line} if system == "grub" else {"linux_words": line.replace("$", r"\$")}
    pages = boot_unguarded(tmp_path, [], **lines)
    lacking = sound["System RAM"] - pages["System RAM"]
    assert bad - pages["Kernel code"] <= lacking <= bad
